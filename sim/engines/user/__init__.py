"""Users' own policies: what they are shown, how their decisions are checked, and how each engine calls them."""
