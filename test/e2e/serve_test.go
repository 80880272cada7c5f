package e2e

import (
	"bufio"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"ccnd/internal/ccndtest"
)

func TestDemoServesItsPageUntilInterrupted(t *testing.T) {
	t.Parallel()
	demo := ccndtest.Command(t, "demo", "--serve", "--strategies", "lce", "--requests", "40")
	out, err := demo.StdoutPipe()
	if err == nil {
		err = demo.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	address, listener := regexp.MustCompile(`http://127\.0\.0\.1:\d+`), ""
	for lines := bufio.NewScanner(out); listener == "" && lines.Scan(); {
		listener = address.FindString(lines.Text())
	}
	if _, page := ccndtest.Get(t, listener+"/"); !strings.Contains(page, "Hit ratio") {
		t.Errorf("the page is %q", page)
	}
	ccndtest.Eventually(t, "traffic goes on", func() bool { return ccndtest.Scrape(t, listener).Sum("ccnd_cs_misses_total") > 40 })
	if err = demo.Process.Signal(syscall.SIGINT); err == nil {
		err = demo.Wait()
	}
	if err != nil {
		t.Error(err)
	}
}
