#!/bin/sh
# Prints the points that match the patterns, once: client.sh 'feeder1.*'. Needs jq and socat.
set -eu

request=$(jq -cn '{jsonrpc: "2.0", id: 1, method: "get", params: {points: $ARGS.positional}}' --args "$@")
answer=$(printf '%s\n' "$request" | socat -t 5 - "UNIX-CONNECT:${CIMD_SOCKET:-/run/cimd/cimd.sock}")
printf '%s\n' "$answer" | jq -r '(.result // error(.error.message))[] | "\(.point) \(.value) \(.quality)"'
