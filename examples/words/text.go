package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"
)

// readWords returns the runs of letters in a UTF-8 file, in lower case. Everything
// else separates words, a byte-order mark and line endings included.
func readWords(path string) ([]string, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text := string(bytes.TrimPrefix(data, []byte("\uFEFF")))
	if text == "" {
		return nil, fmt.Errorf("%s is empty", path)
	}
	for at, r := range text {
		// UTF-16 without a byte-order mark can pass for UTF-8, but for its zero bytes.
		if _, size := utf8.DecodeRuneInString(text[at:]); r == 0 || r == utf8.RuneError && size == 1 {
			return nil, fmt.Errorf("%s is not UTF-8 text: byte 0x%02x on line %d; save it as UTF-8",
				path, text[at], 1+strings.Count(text[:at], "\n"))
		}
	}
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsMark(r)
	})
	if len(words) == 0 {
		return nil, fmt.Errorf("%s has no words", path)
	}
	return words, nil
}
