"""Conversations: chats, with a document for each message, and transcripts, with turns."""
