"""The calculation note, part by part."""
