package e2e

import (
	"encoding/json"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ccnd/internal/ccndtest"
)

func wantFailure(t *testing.T, result ccndtest.Result, parts ...string) {
	t.Helper()
	if result.Code != 1 || strings.Count(result.Stderr, "\n") != 1 {
		t.Errorf("want exit code 1 and one line: %+v", result)
	}
	for _, part := range parts {
		if !strings.Contains(result.Stderr, part) {
			t.Errorf("%q lacks %q", result.Stderr, part)
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

func address(uri string) string {
	_, rest, _ := strings.Cut(uri, "://")
	return rest
}

func TestMalformedPacketsAreCountedByReason(t *testing.T) {
	t.Parallel()
	r := ccndtest.New(t).Start("")
	produce(t, r)
	peer, err := net.Dial("udp4", address(r.UDP))
	if err != nil {
		t.Fatal(err)
	}
	defer peer.Close()
	for reason, packet := range map[string]string{
		"malformed_truncated":        "\x05\x20\x07\x03\x08\x01a",
		"malformed_packet_type":      "\x09\x00",
		"malformed_name":             "\x05\x05\x07\x03\x00\x01a",
		"malformed_critical_element": "\x05\x07\x07\x03\x08\x01a\x1f\x00",
	} {
		if _, err := peer.Write([]byte(packet)); err != nil {
			t.Fatal(err)
		}
		await(t, r, 1, "ccnd_drops_total", "reason="+reason)
	}
	fetch(t, r.Dial(), "/p/a")
}

func TestConfigMistakeNamesItsPlace(t *testing.T) {
	t.Parallel()
	r := ccndtest.New(t)
	r.Configure("faces: {unix: {path: nfd.sock}, udp: {listen: []}, tcp: {listen: []}}\nmetrics: {listen: []}\ncs:\n  strategy: ecp\n")
	for _, args := range [][]string{{"run", "-c", r.File}, {"config", "check", r.File}} {
		wantFailure(t, ccndtest.Run(t, args...), r.File+":4: cs.strategy:", `did you mean "eecp"`, "cpac")
	}
}

func TestBusyPortOrLiveSocket(t *testing.T) {
	t.Parallel()
	first, second := ccndtest.New(t).Start(""), ccndtest.New(t)
	for _, busy := range [][4]string{
		{first.Socket, "", "", ""},
		{second.Socket, address(first.UDP), "", ""},
		{second.Socket, "", address(first.TCP), ""},
		{second.Socket, "", "", address(first.HTTP)},
	} {
		second.Configure("faces: {unix: {path: %q}, udp: {listen: %q}, tcp: {listen: %q}}\nmetrics: {listen: %q}", busy[0], busy[1], busy[2], busy[3])
		wantFailure(t, ccndtest.Run(t, "run", "-c", second.File), "in use", busy[1]+busy[2]+busy[3])
		if exists(second.Socket) {
			t.Errorf("%v: the socket is left behind", busy)
		}
	}
	first.Must("health")
}

func TestStopAndRestart(t *testing.T) {
	t.Parallel()
	r := ccndtest.New(t).Start("")
	r.Kill()
	r.Start("log: {format: json}") // in place of the dead socket
	client := r.Dial()
	await(t, r, 1, "ccnd_faces")
	if code := r.Stop(); code != 0 || exists(r.Socket) {
		t.Errorf("exit code %d, socket left: %v", code, exists(r.Socket))
	}
	<-client.Done()
	wantFailure(t, r.Run("health"), "unhealthy")
	lines := strings.Split(strings.TrimSpace(r.Log()), "\n")
	var last struct{ Level, Message string }
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &last); err != nil || last.Message != "stopped" {
		t.Errorf("%+v, %v", last, err)
	}
}

func TestHealthWithoutASocket(t *testing.T) {
	t.Parallel()
	r := ccndtest.New(t)
	r.Start("faces: {unix: {path: ''}}\nmetrics: {listen: %q}", address(r.HTTP))
	if result := ccndtest.Run(t, "health", "-c", r.File); result.Code != 0 {
		t.Errorf("%+v", result)
	}
	r.Stop()
	wantFailure(t, ccndtest.Run(t, "health", "-c", r.File), "unhealthy")
}

func TestSystemdIsKeptInformed(t *testing.T) {
	t.Parallel()
	notify := &net.UnixAddr{Name: filepath.Join(ccndtest.TempDir(t), "notify"), Net: "unixgram"}
	systemd, err := net.ListenUnixgram("unixgram", notify)
	if err != nil {
		t.Fatal(err)
	}
	defer systemd.Close()
	expect := func(start string) {
		t.Helper()
		_ = systemd.SetReadDeadline(time.Now().Add(time.Minute))
		for message := make([]byte, 4096); ; {
			n, err := systemd.Read(message)
			if err != nil {
				t.Fatalf("no %q: %v", start, err)
			}
			if strings.HasPrefix(string(message[:n]), start) {
				return
			}
		}
	}
	r := ccndtest.New(t)
	r.Env = append(r.Env, "NOTIFY_SOCKET="+notify.Name, "WATCHDOG_USEC=1500000")
	r.Start("")
	expect("READY=1")
	expect("WATCHDOG=1")
	r.Configure("no: good")
	r.Signal(syscall.SIGHUP)
	expect("RELOADING=1\nMONOTONIC_USEC=")
	expect("READY=1\nSTATUS=The last reload failed")
	r.Signal(syscall.SIGTERM)
	expect("STOPPING=1")
}

func TestReload(t *testing.T) {
	t.Parallel()
	origin, r := ccndtest.New(t).Start(""), ccndtest.New(t).Start("")
	asked, consumer := produce(t, origin), r.Dial()

	r.Configure(routeVia, origin.UDP)
	r.Signal(syscall.SIGHUP)
	await(t, r, 1, "ccnd_config_reloads_total", "result=success")
	fetch(t, consumer, "/p/a")
	r.Must("route", "add", "/manual", origin.UDP)

	r.Configure("cs: {strategy: cpac, capacity: much}")
	wantFailure(t, r.Run("config", "reload"), r.File+":1: cs.capacity:")
	fetch(t, consumer, "/p/b")

	r.Configure(routeVia+"cs: {capacity: 1 mb}\nenergy: {link_joules_per_bit: 0}\nlog: {level: error}", origin.UDP)
	if got := strings.Join(strings.Fields(r.Must("config", "reload")), " "); got != "Applied: cs.capacity, log.level Needs a restart: energy.link_joules_per_bit" {
		t.Error(got)
	}
	fetch(t, consumer, "/p/a")
	r.Must("route", "show", "/manual")
	if m := r.Scrape(); asked.Load() != 2 || m.Sum("ccnd_cs_capacity_bytes") != 1e6 || m.Sum("ccnd_cs_strategy_info", "strategy=lce") != 1 {
		t.Errorf("the producer was asked %d times; capacity %v", asked.Load(), m.Sum("ccnd_cs_capacity_bytes"))
	}
	if n := strings.Count(r.Log(), "reloaded the config"); n != 1 {
		t.Errorf("%d reloads were logged, though the second raised the level", n)
	}
}

func TestImportedConfigRuns(t *testing.T) {
	t.Parallel()
	r := ccndtest.New(t)
	r.Configure("general { user ndn }\ntables { cs_max_packets 7 }")
	imported := ccndtest.Run(t, "config", "import", r.File)
	if imported.Code != 0 || !strings.Contains(imported.Stderr, "line 1: general.user") {
		t.Fatalf("%+v", imported)
	}
	if got := r.Start("%s", imported.Stdout).Scrape().Sum("ccnd_cs_max_packets"); got != 7 {
		t.Error(got)
	}
}
