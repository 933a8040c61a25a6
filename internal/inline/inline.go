// Package inline gets a body that is over the compiler's budget inlined all the same, where
// a call and its spills are a tenth of a draw or an update.
//
// A function whose body is a literal passed to one of these is small enough to inline, and a
// literal that is called once has a far larger budget. Should a compiler not do that, the code is
// slower and still right, and TestTheFastPathsAreInlined fails. Keep it to a few fast paths with
// few callers.
//
// A Call within a Call looks recursive, and is not inlined. That is why some of these differ only in
// their names.
package inline

// Call returns f().
func Call[T any](f func() T) T { return f() }

// Eval returns f(), and may be within a Call.
func Eval[T any](f func() T) T { return f() }

// Try returns f().
func Try[T any](f func() (T, bool)) (T, bool) { return f() }

// OrError returns f().
func OrError[T any](f func() (T, error)) (T, error) { return f() }

// Do calls f.
func Do(f func()) { f() }

// Run calls f, which may have a Do within it.
func Run(f func()) { f() }

// Check returns f(), and may be within any of the others.
func Check(f func() bool) bool { return f() }

// Pair returns f().
func Pair[T, U any](f func() (T, U)) (T, U) { return f() }

// Each calls f, which may have any of the others within it.
func Each(f func()) { f() }
