package store

// Full returns a Store whose counts say that it is full. A real one would take 4 GB.
func Full() Store { return Store{counts: counts{count: MaxLen, span: MaxLen}} }
