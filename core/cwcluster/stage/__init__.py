"""One follow-up stage: regions -> Weave's jobs -> their outputs tied to their parents -> cut."""
