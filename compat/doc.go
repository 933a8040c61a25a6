// Package compat tests package weighted with third-party encoders and configuration loaders.
//
// It is a module of its own, so that programs that use package weighted do not inherit its
// dependencies. It contains only tests. Run them with "go test" in this directory.
package compat
