package store

// Full returns a ledger that only says that it is full, since one that is takes 4 GB.
func Full() Store { return Store{counts: counts{count: MaxLen, span: MaxLen}} }
