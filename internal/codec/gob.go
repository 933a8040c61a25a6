package codec

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

// AppendGob appends a complete gob stream that holds one value.
func AppendGob[T any](data []byte, value *T) ([]byte, error) {
	stream := bytes.NewBuffer(data)
	err := gob.NewEncoder(stream).Encode(value)
	return stream.Bytes(), err
}

// FromGob decodes a gob stream that holds one value. It fails if more data follows the value.
func FromGob[T any](into *T, stream []byte) error {
	unread := bytes.NewReader(stream)
	if err := gob.NewDecoder(unread).Decode(into); err != nil {
		return err
	}
	if unread.Len() > 0 {
		return fmt.Errorf("%d bytes after its end", unread.Len())
	}
	return nil
}
