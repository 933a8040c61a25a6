//go:build !linux || purego

package mem

func adviseHugePages[T any]([]T) {}
