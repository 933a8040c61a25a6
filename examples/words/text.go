package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// A word is letters, with an apostrophe between any two.
var wordPattern = regexp.MustCompile(`[\pL\pM]+(?:'[\pL\pM]+)*`)

// readWords returns the words of a file, in lower case. Everything else
// separates them, a byte order mark and line endings included.
func readWords(path string) ([]string, error) {
	read := os.ReadFile
	if path == "-" {
		path, read = "standard input", func(string) ([]byte, error) { return io.ReadAll(os.Stdin) }
	}
	data, err := read(path)
	if err != nil {
		return nil, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s %w", path, err)
	}
	if text == "" {
		return nil, fmt.Errorf("%s is empty", path)
	}
	words := wordPattern.FindAllString(strings.ReplaceAll(strings.ToLower(text), "’", "'"), -1)
	if len(words) == 0 {
		return nil, fmt.Errorf("%s has no words", path)
	}
	return words, nil
}

// decode returns the text after any byte order mark. An error completes the file's name.
func decode(data []byte) (string, error) {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 2 && order.Uint16(data) == '\uFEFF' {
			return decodeUTF16(data[2:], order)
		}
	}
	text := string(bytes.TrimPrefix(data, []byte("\uFEFF")))
	for at, r := range text {
		// UTF-16 without a byte order mark can pass for UTF-8, but for its zero bytes.
		if _, size := utf8.DecodeRuneInString(text[at:]); r == 0 || r == utf8.RuneError && size == 1 {
			return "", fmt.Errorf("is not UTF-8 text: byte 0x%02x on line %d; save it as UTF-8",
				text[at], 1+strings.Count(text[:at], "\n"))
		}
	}
	return text, nil
}

func decodeUTF16(data []byte, order binary.ByteOrder) (string, error) {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	// Half a surrogate pair does not survive the round trip, and UTF-32 has zeros.
	runes := utf16.Decode(units)
	if len(data)%2 != 0 || slices.Contains(units, 0) || !slices.Equal(utf16.Encode(runes), units) {
		return "", errors.New("starts as UTF-16 text, but is cut short or is something else; save it as UTF-8")
	}
	return string(runes), nil
}

// columns returns how wide a word is in a terminal: an accent that combines takes no
// column, and an East Asian letter two.
func columns(word string) (n int) {
	for _, r := range word {
		switch {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul):
			n += 2
		default:
			n++
		}
	}
	return n
}
