"""Pushovers and time histories of plane frames with hinges."""
