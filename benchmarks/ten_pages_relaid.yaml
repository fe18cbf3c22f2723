# Without its notes the study ends in a nearly empty page, so it is laid out a second time, more tightly.
extends: ten_pages.yaml
report: {notes: null}
