package codec

import "fmt"

// Shorten returns a key, a name or a value for use in an error message. If s is long, Shorten cuts
// it and appends "...".
func Shorten(s string) string {
	if short := fmt.Sprintf("%.64s", s); short != s {
		return short + "..."
	}
	return s
}

// ShortenError limits the length of another package's error message, which may quote any amount of
// input. errors.Is and errors.As still find err. If err is nil or its message is short, the result
// is err itself, because some decoders recognize their own errors by a type assertion.
func ShortenError(err error) error {
	if err == nil || fmt.Sprintf("%.200s", err.Error()) == err.Error() {
		return err
	}
	return fmt.Errorf("%.200w... (shortened)", err)
}
