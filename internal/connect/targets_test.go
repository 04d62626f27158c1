package connect

import "testing"

func TestTargets(t *testing.T) {
	targets, err := ResolveTargets(t.Context(), []string{"10.1.0.0/16", " 10.2.0.1:11211", "10.3.0.1", "[fd00::1]:11211", "fd00::2", "unix:/run/a/../m.sock"})
	if err != nil {
		t.Fatal(err)
	}
	for address, want := range map[string]bool{
		"10.1.255.1:1": true, "[::ffff:10.1.0.1]:1": true, "10.0.0.1:11211": false,
		"10.2.0.1:11211": true, "10.2.0.1:22": false, "10.3.0.1:22": true, "10.3.0.2:22": false,
		"[fd00::1]:11211": true, "[fd00::1]:22": false, "[fd00::2]:22": true, "/run/m.sock": false,
	} {
		if err := targets.check("tcp", address, nil); (err == nil) != want {
			t.Errorf("%s: %v", address, err)
		}
	}
	if targets.check("unix", "/run/m.sock", nil) != nil || targets.check("unix", "/run/other.sock", nil) == nil {
		t.Error("only the named socket is a target")
	}
	for _, bad := range []string{"", "10.0.0.1:0", "10.0.0.1:http", "10.0.0.0/33", "*.example", "unix:m.sock"} {
		if _, err := ResolveTargets(t.Context(), []string{bad}); err == nil {
			t.Errorf("%q is taken for a target", bad)
		}
	}
}
