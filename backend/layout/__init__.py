"""The allocated code as `runs`: where they make the frame (`wrapping`), and their order."""
