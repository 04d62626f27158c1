package cluster

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strings"
)

// plainName matches a ring name that cannot be an address with its port forgotten.
var plainName = regexp.MustCompile(`^\pL[\pL\pN_-]*$`)

// RingNames returns what the ring hashes for each entry of a hand-written list,
// beside the entry itself. It dials nothing. An entry is one of:
//
//	IP:PORT           as written
//	HOST:PORT         the address that it resolves to
//	HOST:PORT=IP      the same, without a look-up
//	GROUP^M^IP:PORT   the group; entries with ^S^ are left out
//	NAME              as written
func RingNames(ctx context.Context, list []string) (names, entries []string, err error) {
	for _, entry := range list {
		entry = strings.TrimSpace(entry)
		if entry == "" || strings.Contains(entry, "^S^") {
			continue
		}
		name, err := ringName(ctx, entry)
		if err != nil {
			return nil, nil, err
		}
		entry, _, _ = strings.Cut(entry, "=")
		names, entries = append(names, name), append(entries, entry)
	}
	return names, entries, nil
}

func ringName(ctx context.Context, entry string) (string, error) {
	if group, _, ok := strings.Cut(entry, "^M^"); ok {
		return group, nil
	}
	if plainName.MatchString(entry) && !strings.EqualFold(entry, "localhost") {
		return entry, nil
	}
	server, given, isGiven := strings.Cut(entry, "=")
	addr, err := parseAddr(server, "11211")
	if err != nil {
		return "", err
	}
	if !isGiven {
		return resolveAddr(ctx, addr, net.DefaultResolver.LookupNetIP), nil
	}
	ip, err := netip.ParseAddr(given)
	if err != nil {
		return "", fmt.Errorf("%q: what follows = must be an IP address", entry)
	}
	_, port, _ := net.SplitHostPort(addr)
	return net.JoinHostPort(ip.Unmap().String(), port), nil
}
