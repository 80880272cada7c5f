package output_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"
	"time"

	"ccnd/internal/cli/output"
)

const hostile = "a\x1b[2J\n\u009b\u202e\x7f\U000e0001é"

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestTextStaysText(t *testing.T) {
	expect(t, output.Safe(hostile+"\xff"), `a\x1b[2J\n\u009b\u202e\x7f\U000e0001é\xff`)

	var b strings.Builder
	must(t, output.JSON(&b, hostile))
	expect(t, b.String(), `"a\u001b[2J\n\u009b\u202e\u007f\udb40\udc01é"`+"\n")
	var back string
	must(t, json.Unmarshal([]byte(b.String()), &back))
	expect(t, back, hostile)

	b.Reset()
	w := output.TextOnly(&b)
	_, first := io.WriteString(w, "\x1b[2J\t\xc3") // a character split between writes
	_, second := io.WriteString(w, "\xa9\n\xc3")
	must(t, first, second, w.Close())
	expect(t, b.String(), "\ufffd[2J\té\n\ufffd")
}

func TestTableAlignsByWidthOnScreen(t *testing.T) {
	var b strings.Builder
	table := output.NewTable(&b, output.Left("NAME"), output.Right("N"), output.Left("NOTE"))
	table.Row("日本語", "1", "")
	table.Row("a\tb", "100", "x")
	must(t, table.Flush())
	table.Row("c", "2")
	must(t, table.Flush())
	expect(t, b.String(), "NAME      N  NOTE\n日本語    1\na\\tb    100  x\nc         2\n")
}

func TestJSONList(t *testing.T) {
	var b strings.Builder
	must(t, output.NewJSONList(&b, "none").Close())
	list := output.NewJSONList(&b, "two")
	must(t, list.Add(1), list.Add([]int{2, 3}), list.Close())
	expect(t, b.String(), "{\"none\": []}\n{\"two\": [\n  1,\n  [2,3]\n]}\n")
}

func TestUnits(t *testing.T) {
	for _, c := range [][2]string{
		{output.Count(999), "999"}, {output.Count(1234567), "1,234,567"},
		{output.Bytes(1023), "1023 B"}, {output.Bytes(1536), "1.50 KiB"}, {output.Bytes(1<<20 - 1), "1.00 MiB"}, {output.Bytes(math.MaxUint64), "16.0 EiB"},
		{output.SI(0, "J"), "0 J"}, {output.SI(-0.0215, "W"), "-21.5 mW"}, {output.SI(999.7, "J"), "1.00 kJ"}, {output.SI(9.999e-6, "J"), "10.0 µJ"},
		{output.Percent(0.6314), "63.1%"},
		{output.Duration(1250 * time.Microsecond), "1.25 ms"}, {output.Duration(303 * time.Second), "5m 03s"},
		{output.Duration(130 * time.Minute), "2h 10m"}, {output.Duration(76 * time.Hour), "3d 4h"},
		{output.Bar(0.625, 4), "██▌"}, {output.Bar(7, 2), "██"}, {output.Bar(math.NaN(), 2), ""},
	} {
		expect(t, c[0], c[1])
	}
}

func TestProgressIsSilentOffATerminal(t *testing.T) {
	var b strings.Builder
	p := output.NewByteProgress(&b, "copying", 10)
	p.Add(5)
	p.Close()
	expect(t, b.String(), "")
}

func TestExitCode(t *testing.T) {
	for want, err := range []error{
		output.WithExitCode(9, nil), io.EOF, output.Usagef("bad"), fmt.Errorf("wrapped: %w", output.WithExitCode(3, io.EOF)),
	} {
		if got := output.ExitCode(err); got != want {
			t.Errorf("%v gives %d, want %d", err, got, want)
		}
	}
}
