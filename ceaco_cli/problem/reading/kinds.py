"""What a user may say that a file or an array is, with `--read-as`. docs/input.md explains each."""

COORDINATE_KINDS = ("xy", "latlon", "lonlat")
MATRIX_KINDS = ("matrix", "directed-matrix")
PAIR_KINDS = ("pairs", "directed-pairs")
SET_KINDS = ("set", "matrix-set")
GLOBE_AXES = {"latlon": ("latitude", "longitude"), "lonlat": ("longitude", "latitude")}
KINDS = (*COORDINATE_KINDS, *MATRIX_KINDS, *PAIR_KINDS, *SET_KINDS)
