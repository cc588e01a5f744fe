"""From files, folders and corpora to documents."""
