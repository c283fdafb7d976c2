export { loadPeer } from '../test/support/peer-wallets.ts';
