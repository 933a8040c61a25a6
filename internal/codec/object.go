package codec

import (
	"encoding/json"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// Members calls member for each of an object's, in order, and stops at its first error. The name
// is as the document spells it, quotes included, and is plain if it has nothing to unescape.
//
// It checks the syntax as it goes, which saves a pass. So a document that is refused may have
// had some members first.
func Members(data []byte, member func(name []byte, plain bool, weight float64) error) error {
	r := reader{data: data}
	if !r.take('{') {
		return r.refusal(nil)
	}
	for more := !r.take('}'); more; {
		name, plain := r.name()
		if name == nil || !r.take(':') {
			return r.refusal(nil)
		}
		weight, ok := r.number()
		if !ok {
			return r.refusal(name)
		}
		if err := member(name, plain, weight); err != nil {
			return err
		}
		more = r.take(',')
		if !more && !r.take('}') {
			return r.refusal(nil)
		}
	}
	r.skipSpace()
	if r.at < len(data) {
		return r.refusal(nil)
	}
	return nil
}

type reader struct {
	data []byte
	at   int
}

// refusal explains where the reader has stopped. In valid JSON that starts as an object, it can
// only have stopped at the value of a member, whose name is given.
func (r *reader) refusal(name []byte) error {
	if err := Check(r.data, `{"a":1,"b":0.5}`); err != nil {
		return err
	}
	return fmt.Errorf("weighted: JSON has %s for key %s, where a weight belongs", Describe(r.data[r.at:]), name)
}

// peek returns the next byte, or 0 at the end.
func (r *reader) peek() byte {
	if r.at < len(r.data) {
		return r.data[r.at]
	}
	return 0
}

// skip moves past the next byte if it is c.
func (r *reader) skip(c byte) bool {
	if r.peek() != c {
		return false
	}
	r.at++
	return true
}

func (r *reader) skipSpace() {
	for c := r.peek(); c == ' ' || c == '\t' || c == '\r' || c == '\n'; c = r.peek() {
		r.at++
	}
}

// skipDigits reports whether there were any.
func (r *reader) skipDigits() bool {
	end := r.at
	for end < len(r.data) && r.data[end]-'0' <= 9 {
		end++
	}
	found := end > r.at
	r.at = end
	return found
}

// take is skip, after any white space.
func (r *reader) take(c byte) bool {
	r.skipSpace()
	return r.skip(c)
}

// name returns a string with its quotes, or nil if none is next.
func (r *reader) name() (quoted []byte, plain bool) {
	if !r.take('"') {
		return nil, false
	}
	start, escaped := r.at-1, false
	for !r.skip('"') {
		if r.skip('\\') {
			escaped = true
		}
		if r.peek() < ' ' {
			return nil, false
		}
		r.at++
	}
	quoted = r.data[start:r.at]
	if escaped && !json.Valid(quoted) {
		return nil, false
	}
	return quoted, !escaped && utf8.Valid(quoted)
}

// number returns the next value if it is a number. One that is out of range is infinite.
func (r *reader) number() (w float64, ok bool) {
	r.skipSpace()
	start := r.at
	r.skip('-')
	if !r.skip('0') && !r.skipDigits() {
		return 0, false
	}
	if r.skip('.') && !r.skipDigits() {
		return 0, false
	}
	if r.skip('e') || r.skip('E') {
		_ = r.skip('+') || r.skip('-')
		if !r.skipDigits() {
			return 0, false
		}
	}
	w, _ = strconv.ParseFloat(string(r.data[start:r.at]), 64)
	return w, true
}

// IsPlain reports whether encoding/json spells a string as it is, between quotes, when it does
// not escape HTML.
func IsPlain(s string) bool {
	for _, c := range s {
		if c < ' ' || c == '"' || c == '\\' || c == utf8.RuneError || c == '\u2028' || c == '\u2029' {
			return false
		}
	}
	return true
}
