"""From whatever sensors there are to every value that they allow; `docs/estimation.md` gives the method."""
