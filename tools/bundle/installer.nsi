; The installer for Windows: for one user, with no administrator. build.py defines the values in capitals.
Target amd64-unicode
SetCompressor ${COMPRESSOR}
RequestExecutionLevel user
ManifestDPIAware true
Name "hrv-gui"
BrandingText "hrv-gui ${VERSION}"
OutFile "${OUT}"
InstallDir "$LOCALAPPDATA\Programs\hrv-gui"

!include LogicLib.nsh
!include MUI2.nsh
!define KEY "Software\Microsoft\Windows\CurrentVersion\Uninstall\hrv-gui"
!define MUI_ICON "${BUNDLE}/hrv-gui.ico"
!define MUI_UNICON "${BUNDLE}/hrv-gui.ico"
!define MUI_WELCOMEPAGE_TEXT "This installs hrv-gui ${VERSION} for you alone. It needs no administrator.$\r$\n$\r$\n\
    It replaces an earlier version, and keeps your projects, settings and plugins."
!define MUI_FINISHPAGE_RUN "$INSTDIR\hrv-gui-window.exe"
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse text
    MessageBox MB_OK|MB_ICONSTOP "${text}" /SD IDOK
    SetErrorLevel 2
    Abort
!macroend

; Windows lets nobody write to a program that is running.
!macro RefuseIfRunning program
    ${If} ${FileExists} "$INSTDIR\python\${program}"
        ClearErrors
        FileOpen $0 "$INSTDIR\python\${program}" a
        ${If} ${Errors}
            !insertmacro Refuse "hrv-gui is running. Close it, and try again."
        ${EndIf}
        FileClose $0
    ${EndIf}
!macroend

!macro RemovePython
    !insertmacro RefuseIfRunning python.exe
    !insertmacro RefuseIfRunning pythonw.exe
    RMDir /r "$INSTDIR\python"
!macroend

Section
    StrLen $0 "$INSTDIR\"
    IntOp $0 $0 + ${LONGEST_NAME}
    ${If} $0 > 259
        !insertmacro Refuse "The path $INSTDIR is too long for Windows. Start the installer with /D= and a shorter one."
    ${EndIf}
    ${If} ${FileExists} "$INSTDIR\python\*.*"
    ${AndIfNot} ${FileExists} "$INSTDIR\hrv-gui.exe"
        !insertmacro Refuse "$INSTDIR holds a folder named python that is not part of hrv-gui."
    ${EndIf}
    !insertmacro RemovePython

    ; These come first, so that an installation that was cut short can be repeated or removed.
    SetOutPath "$INSTDIR"
    File "${BUNDLE}/hrv-gui.exe"
    WriteUninstaller "$INSTDIR\uninstall.exe"
    File /r "${BUNDLE}/*"

    ; The shortcut starts in this folder, which keeps the user's files out of the program's.
    SetOutPath "$PROFILE"
    CreateShortcut "$SMPROGRAMS\hrv-gui.lnk" "$INSTDIR\hrv-gui-window.exe" "" "$INSTDIR\hrv-gui.ico"
    WriteRegStr HKCU "${KEY}" DisplayName "hrv-gui"
    WriteRegStr HKCU "${KEY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${KEY}" DisplayIcon "$INSTDIR\hrv-gui.ico"
    WriteRegStr HKCU "${KEY}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${KEY}" UninstallString '"$INSTDIR\uninstall.exe"'
    WriteRegStr HKCU "${KEY}" QuietUninstallString '"$INSTDIR\uninstall.exe" /S'
    WriteRegDWORD HKCU "${KEY}" EstimatedSize ${SIZE_KB}
    WriteRegDWORD HKCU "${KEY}" NoModify 1
    WriteRegDWORD HKCU "${KEY}" NoRepair 1
SectionEnd

; Only what was installed goes. Anything else that the user keeps in the folder stays.
Section Uninstall
    ${IfNot} ${FileExists} "$INSTDIR\hrv-gui.exe"
        !insertmacro Refuse "hrv-gui is not installed in $INSTDIR."
    ${EndIf}
    !insertmacro RemovePython
    Delete "$INSTDIR\hrv-gui.exe"
    Delete "$INSTDIR\hrv-gui-window.exe"
    Delete "$INSTDIR\hrv-gui.ico"
    Delete "$INSTDIR\LICENCES.txt"
    Delete "$INSTDIR\README.txt"
    Delete "$INSTDIR\uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\hrv-gui.lnk"
    DeleteRegKey HKCU "${KEY}"
SectionEnd
