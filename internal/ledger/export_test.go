package ledger

// Full returns a ledger that only says that it is full, since one that is takes 4 GB.
func Full() Ledger { return Ledger{counts: counts{count: MaxLen, span: MaxLen}} }
