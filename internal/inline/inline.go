// Package inline gets a body that is over the compiler's budget inlined all the same, where
// a call and its spills are a tenth of a draw or an update.
//
// A function whose body is a literal passed to one of these is small enough to inline, and a
// literal that is called once has a far larger budget. Should a compiler not do that, the code is
// slower and still right, and TestTheFastPathsAreInlined fails. Keep it to a few fast paths with
// few callers.
//
// A Call within a Call looks recursive, and is not inlined. That is why each function has a twin.
package inline

// Do calls f.
func Do(f func()) { f() }

// DoNested is the twin of Do.
func DoNested(f func()) { f() }

// Value returns f().
func Value[T any](f func() T) T { return f() }

// ValueNested is the twin of Call.
func ValueNested[T any](f func() T) T { return f() }

// Pair returns f().
func Pair[T, U any](f func() (T, U)) (T, U) { return f() }

// PairNested is the twin of Pair.
func PairNested[T, U any](f func() (T, U)) (T, U) { return f() }
