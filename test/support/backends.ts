// A sandbox served on loopback as each kind of server. Each gives `url` (as `openBackend` takes it), `requests` (a line
// for each, which a test may clear), `close()`, and `intercept`, which a test may set to answer in the server's place.
export { electrumServer } from './servers/electrum.ts';
export { esploraServer } from './servers/esplora.ts';
export { nodeServer } from './servers/node.ts';
