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

// wordPattern matches a run of letters, which may have apostrophes inside it, as in "don't".
var wordPattern = regexp.MustCompile(`[\pL\pM]+(?:'[\pL\pM]+)*`)

// readWords returns the words of a file in lower case. Any character that is not part of a word is
// a separator. The path "-" means standard input.
func readWords(path string) ([]string, error) {
	var data []byte
	var err error
	if path == "-" {
		path = "standard input"
		data, err = io.ReadAll(os.Stdin)
	} else {
		data, err = os.ReadFile(path)
	}
	if err != nil {
		return nil, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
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

// decode converts UTF-8, or UTF-16 that starts with a byte order mark, to a string. It removes the
// byte order mark.
func decode(data []byte) (string, error) {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(data) >= 2 && order.Uint16(data) == '\uFEFF' {
			return decodeUTF16(data[2:], order)
		}
	}
	text := string(bytes.TrimPrefix(data, []byte("\uFEFF")))
	for offset, r := range text {
		_, size := utf8.DecodeRuneInString(text[offset:])
		invalid := r == utf8.RuneError && size == 1
		// UTF-16 without a byte order mark can be valid UTF-8. Its zero bytes reveal it.
		if invalid || r == 0 {
			return "", fmt.Errorf("not UTF-8 text: byte 0x%02x on line %d; save the file as UTF-8",
				text[offset], 1+strings.Count(text[:offset], "\n"))
		}
	}
	return text, nil
}

// decodeUTF16 converts the data that follows a UTF-16 byte order mark to a string.
func decodeUTF16(data []byte, order binary.ByteOrder) (string, error) {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = order.Uint16(data[2*i:])
	}
	runes := utf16.Decode(units)
	// An unpaired surrogate changes when it is decoded and encoded again. A zero unit suggests
	// UTF-32, whose little-endian byte order mark starts with the same two bytes.
	if len(data)%2 != 0 || slices.Contains(units, 0) || !slices.Equal(utf16.Encode(runes), units) {
		return "", errors.New("truncated or invalid UTF-16 text; save the file as UTF-8")
	}
	return string(runes), nil
}

// displayWidth returns the number of terminal columns that a word occupies. A combining accent
// occupies no column, and an East Asian character occupies two.
func displayWidth(word string) (n int) {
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
