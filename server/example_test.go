package server_test

import (
	"fmt"
	"io"
	"log"
	"net"
	"strings"

	"github.com/arcusbench/arcusbench/server"
)

func Example() {
	node, err := server.Start(server.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer node.Close()

	conn, err := net.Dial("tcp", node.Addr())
	if err != nil {
		panic(err)
	}
	defer conn.Close()
	fmt.Fprint(conn, "bop insert scores 300 3 create 0 0 0\r\nann\r\n",
		"bop insert scores 450 3\r\nbob\r\n",
		"bop position scores 300 desc\r\n",
		"quit\r\n")
	replies, _ := io.ReadAll(conn)
	fmt.Print(strings.ReplaceAll(string(replies), "\r", ""))
	// Output:
	// CREATED_STORED
	// STORED
	// POSITION=1
}
