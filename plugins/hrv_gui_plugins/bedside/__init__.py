"""The bedside tests that go with standing up: deep breathing and the Valsalva manoeuvre."""
