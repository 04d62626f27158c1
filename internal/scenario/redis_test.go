package scenario

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestWhatCannotWorkWithRedis(t *testing.T) {
	const local = "protocol: Redis\ncluster: {server_cmd: 'redis-server --port {port}'}\n"
	for file, want := range map[string]string{
		"protocol: redis":             "--server-cmd 'redis-server --port {port}",
		"protocol: reddis":            "redis",
		"redis: {learn_slots: false}": "add --protocol redis",
		"protocol: redis\ncluster: {zk: '127.0.0.1:2181', service: a}": "do not register in ZooKeeper",
		local + "events: [1s:scrub]":                                   "Redis has no scrub",
		local + "placement: {backups: 1}":                              "ARCUS commands",
		local + "strategy: {handover: warm}":                           "ARCUS commands",
		local + "strategy: {gzip: true}":                               "flags",
	} {
		if _, err := Parse("f.yaml", []byte(file), Options{AllowExec: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", file, err, want)
		}
	}
}

func TestRedisExamplesLoadAsTheyAreSaved(t *testing.T) {
	files, _ := filepath.Glob("../../examples/redis/*.yaml")
	if len(files) == 0 {
		t.Fatal("found no examples")
	}
	for _, file := range files {
		s, err := Load(file, Options{AllowExec: true})
		if err != nil {
			t.Fatal(err)
		}
		saved, _ := s.MarshalJSON()
		again, err := Parse("saved.json", saved, Options{AllowExec: true})
		if err != nil || !again.SpeaksRedis() || !again.Redis.LearnSlots {
			t.Errorf("%s: %v", saved, err)
		}
	}
}
