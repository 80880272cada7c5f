package tlv_test

import (
	"bytes"
	"encoding/hex"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"ccnd/internal/tlv"
)

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(text)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestNumbersAtEachChangeOfWidth(t *testing.T) {
	for _, c := range []struct {
		v                 uint64
		varNumber, number string
	}{
		{0, "00", "00"},
		{252, "fc", "fc"},
		{253, "fd00fd", "fd"},
		{255, "fd00ff", "ff"},
		{256, "fd0100", "0100"},
		{65535, "fdffff", "ffff"},
		{65536, "fe00010000", "00010000"},
		{math.MaxUint32, "feffffffff", "ffffffff"},
		{math.MaxUint32 + 1, "ff0000000100000000", "0000000100000000"},
		{math.MaxUint64, "ffffffffffffffffff", "ffffffffffffffff"},
	} {
		wire := unhex(t, c.varNumber)
		if got := tlv.AppendVarNumber(nil, c.v); !bytes.Equal(got, wire) || tlv.VarNumberSize(c.v) != len(wire) {
			t.Errorf("length %d encodes as %x in %d bytes, want %x", c.v, got, tlv.VarNumberSize(c.v), wire)
		}
		if v, size := tlv.ReadVarNumber(wire); v != c.v || size != len(wire) {
			t.Errorf("ReadVarNumber(%x) = %d, %d", wire, v, size)
		}
		if _, size := tlv.ReadVarNumber(wire[:len(wire)-1]); size != 0 {
			t.Errorf("%x was read without its last byte", wire)
		}
		wire = unhex(t, c.number)
		if got := tlv.AppendNumberValue(nil, c.v); !bytes.Equal(got, wire) || tlv.NumberSize(c.v) != len(wire) {
			t.Errorf("number %d encodes as %x in %d bytes, want %x", c.v, got, tlv.NumberSize(c.v), wire)
		}
		if v, ok := tlv.Number(wire); v != c.v || !ok {
			t.Errorf("Number(%x) = %d, %v", wire, v, ok)
		}
	}
}

func TestNumberRefusesOtherWidths(t *testing.T) {
	for _, width := range []int{0, 3, 5, 6, 7, 9} {
		if _, ok := tlv.Number(make([]byte, width)); ok {
			t.Errorf("a number of %d bytes was accepted", width)
		}
	}
}

func TestReadRefuses(t *testing.T) {
	for what, wire := range map[string]string{
		"nothing":            "",
		"no length":          "08",
		"a cut type":         "fd01",
		"a cut length":       "08fd01",
		"a cut value":        "080261",
		"type 0":             "0000",
		"type 2^32":          "ff000000010000000000",
		"a length of 2^64-1": "08ffffffffffffffffff61",
	} {
		if e, _, ok := tlv.Read(unhex(t, wire)); ok {
			t.Errorf("%s was read as %v", what, e)
		}
	}
}

func TestReadAcceptsLongForms(t *testing.T) {
	e, rest, ok := tlv.Read(unhex(t, "fd0008fe0000000161ff"))
	if !ok || e.Type != 8 || string(e.Value) != "a" || len(rest) != 1 {
		t.Errorf("got %v, %x, %v", e, rest, ok)
	}
}

func TestWriters(t *testing.T) {
	got := tlv.AppendFixed64(tlv.AppendNumber(tlv.AppendString(nil, 103, "OK"), 800, 256), 81, 1)
	if want := unhex(t, "67024f4b"+"fd0320020100"+"51080000000000000001"); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestCritical(t *testing.T) {
	for typ, want := range map[uint32]bool{1: true, 30: true, 31: true, 32: false, 33: true, 252: false, 253: true} {
		if tlv.Critical(typ) != want {
			t.Errorf("Critical(%d) = %v", typ, !want)
		}
	}
}

func TestMillisecondsSaturate(t *testing.T) {
	const largest = 9_223_372_036_854
	for ms, want := range map[uint64]time.Duration{
		1500: 1500 * time.Millisecond, largest: largest * time.Millisecond, largest + 1: math.MaxInt64, math.MaxUint64: math.MaxInt64,
	} {
		if got := tlv.Milliseconds(ms); got != want {
			t.Errorf("Milliseconds(%d) = %d, want %d", ms, got, want)
		}
	}
}

func TestElementsRoundTrip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := rapid.Uint32Min(1).Draw(t, "type")
		value := bytes.Repeat([]byte{7}, rapid.IntRange(0, 70_000).Draw(t, "length"))
		wire := append(tlv.Append(nil, typ, value), 42)
		e, rest, ok := tlv.Read(wire)
		if !ok || e.Type != typ || !bytes.Equal(e.Value, value) || len(rest) != 1 || tlv.Size(typ, len(value)) != len(wire)-1 {
			t.Fatalf("read type %d with %d bytes and %d left", e.Type, len(e.Value), len(rest))
		}
		if cap(e.Value) != len(e.Value) {
			t.Fatal("appending to the value would overwrite the next element")
		}
	})
}
