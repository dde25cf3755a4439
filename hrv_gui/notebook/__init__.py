"""Arrays, frames and the objects of other libraries, to projects and back."""
