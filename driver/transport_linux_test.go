package driver

import "testing"

func TestTimerFDStandsInForPreciseWaits(t *testing.T) {
	d := loaded(t, Config{Workload: kvWorkload(t, nil), Nodes: startNodes(t, 1)})
	if err := d.loops[0].net.(*epoll).useTimerFD(); err != nil {
		t.Fatal(err)
	}
	if s := run(t, d, ops(100)); s.Totals.OK != 100 || d.Transport() != "epoll+timerfd" {
		t.Errorf("%s gave %+v", d.Transport(), s.Totals.Counts)
	}
}
