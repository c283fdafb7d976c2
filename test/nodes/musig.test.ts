import { beforeAll, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/networks.ts';
import { parseTxid } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { encodeTransaction } from '../../src/chain/transaction.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { extractTransaction, finalizePsbt } from '../../src/psbt/index.ts';
import { MUSIG_SHAPES, musigDescriptor, musigPsbt, signInParallel } from '../support/musig.ts';
import { nodeSuite } from '../support/node.ts';

nodeSuite('MuSig2 on bitcoind', 'bitcoind', (node) => {
  beforeAll(async () => {
    await node.rpc('createwallet', 'musig');
    await node.rpc('generatetoaddress', 101, await node.rpc('getnewaddress'));
  });

  test.each(MUSIG_SHAPES)('accepts a spend of %s', async (text) => {
    const descriptor = musigDescriptor(text);
    const { address } = deriveOutput(descriptor, 3);
    const txid = await node.rpc('sendtoaddress', address, 0.0005);
    const { vout } = await node.rpc('getrawtransaction', txid, true);
    const outpoint = {
      txid: parseTxid(txid),
      vout: vout.findIndex(({ scriptPubKey }) => scriptPubKey.address === address),
    };
    const tx = extractTransaction(finalizePsbt(signInParallel(musigPsbt(descriptor, { outpoint }))).psbt);
    const [answer] = await node.rpc('testmempoolaccept', [toHex(encodeTransaction(tx, regtest))]);
    expect(answer).toMatchObject({ allowed: true });
    expect(tx.inputs[0].witness.length === 1).toBe(!text.startsWith('tr(H'));
  });
});
