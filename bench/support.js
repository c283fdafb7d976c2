export { testBytes, testMaster } from '../test/support/seeded.ts';
export { esploraServer } from '../test/support/servers/esplora.ts';
export { openScript } from '../test/support/spends.ts';
export { completed, testWallet } from '../test/support/wallet.ts';
