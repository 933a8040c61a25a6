// Package inline makes the compiler inline a function that exceeds its inlining budget. It is used
// on a few fast paths, where a call and its register spills are a measurable part of a draw or an
// update.
//
// To have a function inlined, wrap its body in a function literal and pass that to this package:
//
//	func f(x int) int {
//		return inline.Value(func() int {
//			… // a long body
//		})
//	}
//
// f is now small enough to inline, and the compiler has a much larger budget for a literal that is
// called exactly once. If a compiler does not inline it, the code is slower but still correct. A
// test in .ci/checks detects that. When reading such code, ignore the wrapper.
//
// There are three functions, for bodies with zero, one and two results. Each has an identical copy
// whose name ends in Nested. The compiler treats a call of Do inside another call of Do as
// recursion, and does not inline it. So the inner call must use DoNested.
package inline

// Do calls f.
func Do(f func()) { f() }

// DoNested is the same as Do.
func DoNested(f func()) { f() }

// Value returns f().
func Value[T any](f func() T) T { return f() }

// ValueNested is the same as Value.
func ValueNested[T any](f func() T) T { return f() }

// Pair returns f().
func Pair[T, U any](f func() (T, U)) (T, U) { return f() }

// PairNested is the same as Pair.
func PairNested[T, U any](f func() (T, U)) (T, U) { return f() }
