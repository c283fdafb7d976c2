import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { fromHex, sha256, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { toXOnly } from '../../src/keys/index.ts';
import * as psbt from '../../src/psbt/index.ts';
import { p2wshScript } from '../../src/script/index.ts';
import { leafHash, leafProofs, tapLeaf, taprootOutput } from '../../src/taproot/index.ts';
import { nodeSuite } from '../support/node.ts';
import { finished, PAYEE } from '../support/psbt.ts';
import { testKey } from '../support/seeded.ts';
import { wally } from '../support/wally.ts';

const [user, service] = ['user', 'service'].map((name) => testKey(name));
const DELAY = 17;

nodeSuite('bitcoind accepts what the finalizer builds', 'bitcoind', (node) => {
  let wallet;
  const mine = async (count) => node.rpc('generatetoaddress', count, await wallet('getnewaddress'));

  /** A PSBT that spends a coin at `script`, which is `DELAY` blocks old. */
  async function spendOf(script, fields) {
    if (!wallet) {
      await node.rpc('createwallet', 'miner');
      wallet = node.wallet('miner');
      await mine(101);
    }
    const id = await wallet('sendtoaddress', regtest.addresses.encode({ script }), 0.001);
    const previous = decodeTransaction(await node.rpc('getrawtransaction', id), regtest);
    await mine(DELAY);
    const vout = previous.outputs.findIndex((output) => toHex(output.script) === toHex(script));
    const input = { txid: transactionId(previous, regtest), vout, witnessUtxo: previous.outputs[vout], ...fields };
    return psbt.createPsbt({ inputs: [input], outputs: [{ script: PAYEE, amount: 99_000n }] }, regtest);
  }

  const verdictOn = async (tx) => (await node.rpc('testmempoolaccept', [toHex(encodeTransaction(tx, regtest))]))[0];

  test.each([
    ['first', wally.scriptpubkey_csv_2of2_then_1_from_bytes],
    ['Miniscript', wally.scriptpubkey_csv_2of2_then_1_from_bytes_opt],
  ])("for both paths of Green's 2-of-2 in its %s form", async (_, maker) => {
    const witnessScript = new Uint8Array(maker(Buffer.concat([service.publicKey, user.publicKey]), DELAY, 0));
    const together = await spendOf(p2wshScript(sha256(witnessScript)), { witnessScript });
    const alone = psbt.updateInput(together, 0, { sequence: DELAY });
    expect(await verdictOn(finished(psbt.signPsbt(together, [user, service]).psbt))).toMatchObject({ allowed: true });
    expect(await verdictOn(finished(psbt.signPsbt(alone, user).psbt))).toMatchObject({ allowed: true });
  });

  test('for an inscription, combined with a bad copy that Core does not call complete either', async () => {
    const key = toXOnly(user.publicKey);
    const leaf = tapLeaf(fromHex(`20${toHex(key)}ac0063036f72640002686968`), regtest);
    const output = taprootOutput(key, leaf, regtest);
    const [{ controlBlock }] = leafProofs(output, regtest);
    const tapLeafScripts = [{ controlBlock, script: leaf.script, version: 0xc0 }];
    const unsigned = await spendOf(output.script, { tapLeafScripts, tapInternalKey: key });
    const junk = psbt.updateInput(unsigned, 0, { finalWitness: [Uint8Array.of(1)] });
    const theirs = await node.rpc('finalizepsbt', psbt.formatPsbt(junk));
    expect([psbt.finalizePsbt(junk).complete, theirs.complete]).toEqual([false, false]);
    const leaves = [leafHash(leaf, regtest)];
    const copies = [junk, psbt.signPsbt(unsigned, user).psbt, psbt.signPsbt(unsigned, user, { leaves }).psbt];
    const tx = finished(psbt.combinePsbts(copies), { leaves });
    expect([tx.inputs[0].witness[1], (await verdictOn(tx)).allowed]).toEqual([leaf.script, true]);
  });
});
