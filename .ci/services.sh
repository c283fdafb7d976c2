# A browser, the Electrum wallet, a QR scanner and a throwaway PostgreSQL on loopback, for the `services` tests.

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# PostgreSQL refuses to run as root.
as_database_user() { if [ "$(id -u)" = 0 ]; then (cd / && runuser -u postgres -- "$@"); else "$@"; fi; }

install_services() {
  if command -v chromium >/dev/null && command -v electrum >/dev/null && command -v zbarimg >/dev/null &&
    compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null; then return; fi
  as_root apt-get update
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
    chromium electrum fonts-dejavu-core postgresql zbar-tools
}

start_services() {
  local port
  postgres_bin=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
  postgres_data=$(as_database_user mktemp -d /tmp/tapwright-postgres.XXXXXX)
  port=$(node -e "const s = net.createServer().listen(0, '127.0.0.1', () => { console.log(String(s.address().port)); s.close(); })")
  trap stop_services EXIT
  as_database_user "$postgres_bin/initdb" --no-sync --auth=trust --username=tapwright "$postgres_data" >/dev/null
  # The tests kill the desk and never the server, so nothing need reach the disk.
  as_database_user "$postgres_bin/pg_ctl" start --wait --pgdata="$postgres_data" --log="$postgres_data/log" \
    --options="-h 127.0.0.1 -p $port -k $postgres_data -c fsync=off -c full_page_writes=off"
  export TAPWRIGHT_POSTGRES="postgres://tapwright@127.0.0.1:$port/postgres"
  TAPWRIGHT_CHROMIUM=$(command -v chromium)
  export TAPWRIGHT_CHROMIUM
}

stop_services() {
  as_database_user "$postgres_bin/pg_ctl" stop --mode=immediate --pgdata="$postgres_data" || true
  rm -rf "$postgres_data"
}
