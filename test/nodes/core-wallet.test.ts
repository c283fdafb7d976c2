import { beforeAll, describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { formatId, parseTxid } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { encodeTransaction, transactionId } from '../../src/chain/transaction.ts';
import { deriveOutput, formatDescriptor } from '../../src/descriptor/index.ts';
import {
  combinePsbts,
  extractTransaction,
  finalizePsbt,
  formatPsbt,
  readPsbt,
  signPsbt,
} from '../../src/psbt/index.ts';
import { memoryNonceStore } from '../../src/psbt/signing/musig/nonce-store.ts';
import { accounts, masters, musigDescriptor, musigPsbt } from '../support/musig.ts';
import { nodeSuite } from '../support/node.ts';

// Core's wallet holds the key A, and we hold B and C. Each entry says whether it takes MuSig2's two rounds.
const WALLETS = [
  ['tr(musig(A,B,C)/0/*)', true],
  ['tr(musig(A/1/*,B/1/*))', true],
  ['rawtr(musig(A,B)/2/*)', true],
  ['tr(musig(A,B)/3/*,and_v(v:pk(C/3/*),older(9)))', true],
  ['tr(H,pk(musig(A,C)/4/*))', true],
  ['wsh(multi(2,A/5/*,B/5/*))', false],
  ['tr(H,multi_a(2,A/6/*,C/6/*))', false],
];

nodeSuite("signing together with Core's wallet", 'bitcoind', (node) => {
  const read = (base64) => readPsbt(base64, regtest);
  let bank;
  beforeAll(async () => {
    await node.rpc('createwallet', 'bank');
    bank = node.wallet('bank');
    await bank('generatetoaddress', 101, await bank('getnewaddress'));
  });

  describe.each(WALLETS)('%s', (text, isMusig) => {
    const descriptor = musigDescriptor(text);
    let theirs;
    beforeAll(async () => {
      const name = `wallet${WALLETS.findIndex(([each]) => each === text)}`;
      await node.rpc('createwallet', name, false, true);
      theirs = node.wallet(name);
      const secret = formatDescriptor(descriptor).split('#')[0].replaceAll(accounts[0].xpub, accounts[0].xprv);
      const desc = `${secret}#${(await node.rpc('getdescriptorinfo', secret)).checksum}`;
      const [{ success }] = await theirs('importdescriptors', [{ desc, timestamp: 'now', range: 5 }]);
      expect(success).toBe(true);
    });

    async function coin() {
      const { address } = deriveOutput(descriptor, 3);
      const txid = await bank('sendtoaddress', address, 0.0005);
      await bank('generatetodescriptor', 1, 'raw(51)');
      await node.rpc('syncwithvalidationinterfacequeue');
      const { vout } = await node.rpc('getrawtransaction', txid, true);
      return { txid, vout: vout.findIndex(({ scriptPubKey }) => scriptPubKey.address === address) };
    }

    /** Both sides sign a copy, and `combine` joins the two, once for each round. */
    async function signed(unsigned, combine) {
      const nonces = memoryNonceStore();
      let text = unsigned;
      for (let round = isMusig ? 2 : 1; round > 0; round--) {
        const byCore = await theirs('walletprocesspsbt', text, true, 'DEFAULT', true, false);
        text = await combine(byCore.psbt, formatPsbt(signPsbt(read(text), masters.slice(1), { nonces }).psbt));
      }
      return text;
    }

    test.each([0, 2])('Core makes a PSBT of version %i, and we combine and finalize it', async (version) => {
      const outputs = [{ [await bank('getnewaddress')]: 0.00049 }];
      const bare = await node.rpc('createpsbt', [await coin()], outputs, 0, true, 2, version);
      const { psbt: updated } = await theirs('walletprocesspsbt', bare, false);
      const psbt = read(await signed(updated, (...copies) => formatPsbt(combinePsbts(copies.map(read)))));
      expect(psbt.version).toBe(version);
      const tx = extractTransaction(finalizePsbt(psbt).psbt);
      const txid = await node.rpc('sendrawtransaction', toHex(encodeTransaction(tx, regtest)));
      expect(txid).toBe(formatId(transactionId(tx, regtest)));
    });

    test.each([0, 2])('we make a PSBT of version %i, and Core combines and finalizes it', async (version) => {
      const { txid, vout } = await coin();
      const unsigned = formatPsbt(musigPsbt(descriptor, { outpoint: { txid: parseTxid(txid), vout }, version }));
      const psbt = await signed(unsigned, (...copies) => node.rpc('combinepsbt', copies));
      expect((await node.rpc('decodepsbt', psbt)).psbt_version).toBe(version);
      const { complete, hex } = await node.rpc('finalizepsbt', psbt);
      expect(complete).toBe(true);
      expect(await node.rpc('testmempoolaccept', [hex])).toMatchObject([{ allowed: true }]);
    });
  });
});
