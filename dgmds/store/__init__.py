"""What dgmds itself writes and versions, in a folder or at a URI."""
