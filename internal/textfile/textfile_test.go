package textfile

import (
	"bytes"
	"compress/gzip"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func zipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(data)
	_ = w.Close()
	return out.Bytes()
}

func TestEveryFormDecodesAlike(t *testing.T) {
	want := strings.Repeat("a: Zürich €\n\nb: 2\n", 500)
	for name, enc := range map[string]encoding.Encoding{
		"utf8":         unicode.UTF8,
		"utf8 mark":    unicode.UTF8BOM,
		"utf16le mark": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"utf16be mark": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"utf16le":      unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"utf16be":      unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf32le mark": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"windows-1252": charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved, err := enc.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			for _, data := range [][]byte{saved, zipped(saved)} {
				got, err := ReadAll("f", iotest.OneByteReader(bytes.NewReader(data)), 1<<20)
				if err != nil || string(got) != want {
					t.Errorf("%s with %q: got %.40q, %v", name, end, got, err)
				}
			}
		}
	}
}

func TestFaults(t *testing.T) {
	big := zipped(bytes.Repeat([]byte("x\n"), 1000))
	for want, data := range map[string][]byte{
		"f: not a text file":    []byte("\x7fELF\x00\x00\x00\x00"),
		"f: the file is larger": big,
		"f: the file is cut":    zipped([]byte("hello"))[:15],
	} {
		if _, err := ReadAll("f", bytes.NewReader(data), 100); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestScannerNamesTheLongLine(t *testing.T) {
	s, err := NewScanner("f", strings.NewReader("a\r\nb\r"+strings.Repeat("x", maxLineBytes+1)))
	if err != nil {
		t.Fatal(err)
	}
	var got string
	for s.Scan() {
		got += string(s.Bytes())
	}
	if got != "ab" || s.Err() == nil || !strings.HasPrefix(s.Err().Error(), "f:3: ") {
		t.Errorf("got %q, %v", got, s.Err())
	}
}

func FuzzReadAll(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add(zipped([]byte("a\xe9\r\n")))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := ReadAll("f", bytes.NewReader(data), 1<<16)
		if err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}
