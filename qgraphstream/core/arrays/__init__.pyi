from ._hashing import ThreewiseHash as ThreewiseHash
from ._hashing import label_words as label_words
from ._hashing import mix as mix
from ._hashing import scramble as scramble
from ._sorting import stable_order as stable_order
from ._vectorised import is_traced as is_traced
from ._vectorised import vectorised as vectorised
