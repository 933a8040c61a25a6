package codec

import (
	"encoding/json"
	"fmt"
	"unicode/utf8"
)

// ParseObject parses a JSON object whose values are numbers. It calls member for each member, in
// order, and stops at the first error. The name is the member's name as it appears in data,
// including the quotes. plain reports whether the name is valid UTF-8 without escape sequences.
//
// ParseObject checks the syntax as it goes, which saves a pass over the data. It may therefore call
// member before it finds that the document is invalid.
func ParseObject(data []byte, member func(name []byte, plain bool, weight float64) error) error {
	r := reader{data: data}
	if !r.skipToken('{') {
		return r.explain(nil)
	}
	for more := !r.skipToken('}'); more; {
		name, plain := r.readName()
		hasColon := r.skipToken(':')
		weight, isNumber := r.readNumber()
		if name == nil || !hasColon || !isNumber {
			return r.explain(name)
		}
		if err := member(name, plain, weight); err != nil {
			return err
		}
		more = r.skipToken(',')
		if !more && !r.skipToken('}') {
			return r.explain(nil)
		}
	}
	if !IsBlank(data[r.offset:]) {
		return r.explain(nil)
	}
	return nil
}

// A reader reads JSON tokens.
type reader struct {
	data   []byte
	offset int // of the next byte to read
}

// explain returns the error for a document at which the reader has stopped. If the document is a
// valid JSON object, then the reader can only have stopped at a value that is not a number. name is
// the name of that member.
func (r *reader) explain(name []byte) error {
	if err := Check(r.data, `{"a":1,"b":0.5}`); err != nil {
		return err
	}
	return fmt.Errorf("weighted: JSON has %s for key %s, expected a weight",
		Describe(r.data[r.offset:]), Shorten(string(name)))
}

// peek returns the next byte, or 0 at the end.
func (r *reader) peek() byte {
	if r.offset < len(r.data) {
		return r.data[r.offset]
	}
	return 0
}

// skip consumes the next byte if it is c, and reports whether it did.
func (r *reader) skip(c byte) bool {
	if r.peek() != c {
		return false
	}
	r.offset++
	return true
}

func (r *reader) skipSpace() {
	for c := r.peek(); c == ' ' || c == '\t' || c == '\r' || c == '\n'; c = r.peek() {
		r.offset++
	}
}

// skipDigits consumes decimal digits, and reports whether there were any.
func (r *reader) skipDigits() bool {
	end := r.offset
	for end < len(r.data) && r.data[end]-'0' <= 9 {
		end++
	}
	found := end > r.offset
	r.offset = end
	return found
}

// skipToken is like skip, but first consumes any white space.
func (r *reader) skipToken(c byte) bool {
	r.skipSpace()
	return r.skip(c)
}

// readName reads a string and returns it with its quotes. It returns nil if the next token is not
// a valid string.
func (r *reader) readName() (quoted []byte, plain bool) {
	if !r.skipToken('"') {
		return nil, false
	}
	start := r.offset - 1
	escaped := false
	for !r.skip('"') {
		if r.skip('\\') {
			escaped = true
		}
		if r.peek() < ' ' {
			return nil, false
		}
		r.offset++
	}
	quoted = r.data[start:r.offset]
	if escaped && !json.Valid(quoted) {
		return nil, false
	}
	return quoted, !escaped && utf8.Valid(quoted)
}

// readNumber reads a number. It returns false if the next token is not a valid number. A number
// that is too large for a float64 gives an infinity.
func (r *reader) readNumber() (w float64, ok bool) {
	r.skipSpace()
	start := r.offset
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
	return ParseWeight(r.data[start:r.offset])
}
