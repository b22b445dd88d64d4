"""A program in any language as an algorithm: the key `command` of a variant."""
