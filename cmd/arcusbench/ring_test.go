package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLocateMatchesTheARCUSClient(t *testing.T) {
	files, _ := filepath.Glob("../../ketama/testdata/arcus-*.json")
	if len(files) == 0 {
		t.Fatal("no routing vectors")
	}
	for _, file := range files {
		var vector struct {
			Nodes     []string
			Addresses map[string]string
			Owners    map[string]string
			ShardKey  bool `json:"shard_key"`
		}
		text, _ := os.ReadFile(file)
		if err := json.Unmarshal(text, &vector); err != nil {
			t.Fatal(err)
		}
		for i, node := range vector.Nodes {
			if ip, ok := vector.Addresses[node]; ok {
				vector.Nodes[i] += "=" + ip
			}
		}
		args := []string{"ring", "locate", "--servers", strings.Join(vector.Nodes, ",")}
		if vector.ShardKey {
			args = append(args, "--shard-keys")
		}
		var keys, want, got strings.Builder
		keys.WriteString("\ufeff")
		for key, owner := range vector.Owners {
			keys.WriteString(key + " \r\n\r\n")
			want.WriteString(key + "\t" + owner + "\n")
		}
		if status := execute(t.Context(), args, strings.NewReader(keys.String()), &got, &got); status != 0 || got.String() != want.String() {
			t.Errorf("%s: status %d, and other owners:\n%.300s", file, status, got.String())
		}
	}
}
