import { expect, test } from 'vitest';
import { EMPTY } from '../../src/bytes/bytes.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import { createTransaction, decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/transaction.ts';
import { checkAmounts } from '../../src/liquid/confidential/balance.ts';
import { blindIssuanceAmount, blindOutput } from '../../src/liquid/confidential/blind.ts';
import { generatorOf, lastValueBlinder, ZERO_BLINDER } from '../../src/liquid/confidential/commitments.ts';
import { withProofLibrary } from '../../src/liquid/confidential/proof-library.ts';
import { unblindOutput } from '../../src/liquid/confidential/unblind.ts';
import { confidentialField, explicitValue, NULL_FIELD } from '../../src/liquid/fields.ts';
import { assetEntropy, assetIdOf, tokenIdOf } from '../../src/liquid/issuance.ts';
import { elementsNetwork } from '../../src/liquid/networks.ts';
import { explicitOutput, feeOutput } from '../../src/liquid/output.ts';
import { nullDataScript, p2wshScript } from '../../src/script/templates.ts';
import { explicitSource, flipped, GOLD, hiddenOpening, RECEIVER } from '../liquid/support.ts';
import { nodeSuite } from '../support/node.ts';

// Anyone can spend this script, so a changed transaction needs no new signature.
const TRUE = Uint8Array.of(0x51);
const script = p2wshScript(sha256(TRUE));

/** A spend of a blinded coin that issues an asset, and has an output of each degree of blinding. */
async function mixedSpend(outpoint, coin, network) {
  const input = await unblindOutput(coin, RECEIVER, network);
  const entropy = assetEntropy(outpoint);
  const [asset, token] = [assetIdOf(entropy), tokenIdOf(entropy, { confidential: true })];
  const issued = { ...hiddenOpening(asset, 50n, 'issued'), assetBlinder: ZERO_BLINDER };
  const { commitment, rangeProof } = await blindIssuanceAmount(issued, RECEIVER);
  const sources = [{ generator: generatorOf(coin.asset), opening: input }, ...[asset, token].map(explicitSource)];
  const hide = (opening) => blindOutput({ script, blindingKey: RECEIVER.publicKey, opening }, sources, network);

  const valueOnly = { ...hiddenOpening(asset, 50n, 'value'), assetBlinder: ZERO_BLINDER };
  const assetOnly = { ...hiddenOpening(token, 1n, 'asset'), valueBlinder: ZERO_BLINDER };
  const rest = hiddenOpening(network.policyAsset, input.amount - 10_000n);
  const outputs = [
    await hide({ ...rest, valueBlinder: lastValueBlinder(rest, [input, issued], [valueOnly, assetOnly]) }),
    await hide(valueOnly),
    { ...(await hide(assetOnly)), value: explicitValue(1n), rangeProof: EMPTY },
    explicitOutput(nullDataScript(), { asset: GOLD, amount: 0n }),
    feeOutput({ asset: network.policyAsset, amount: 10_000n }),
  ];
  const issuance = {
    blindingNonce: ZERO_BLINDER,
    entropy: ZERO_BLINDER,
    amount: confidentialField(commitment),
    tokens: explicitValue(1n),
  };
  return createTransaction(
    { inputs: [{ ...outpoint, issuance, issuanceRangeProof: rangeProof, witness: [TRUE] }], outputs },
    network,
  );
}

/** Each part of each output in place of the same part of each other, and the issuance changed part by part. */
function* changesOf(tx) {
  yield tx;
  for (const [at, output] of tx.outputs.slice(0, -1).entries()) {
    for (const part of ['asset', 'value', 'nonce', 'rangeProof', 'surjectionProof']) {
      for (const other of tx.outputs) yield { ...tx, outputs: tx.outputs.with(at, { ...output, [part]: other[part] }) };
    }
  }
  const [input] = tx.inputs;
  const inIssuance = [
    { tokens: NULL_FIELD },
    { tokens: explicitValue(0n) },
    { amount: explicitValue(50n) },
    { blindingNonce: GOLD },
  ];
  const changes = [
    ...inIssuance.map((change) => ({ issuance: { ...input.issuance, ...change } })),
    { issuanceRangeProof: flipped(input.issuanceRangeProof, -1) },
    { issuanceRangeProof: EMPTY },
    { tokenRangeProof: GOLD },
  ];
  for (const change of changes) yield { ...tx, inputs: [{ ...input, ...change }] };
}

nodeSuite('amounts against Elements', 'elementsd', (node) => {
  test('the node says bad-txns-in-ne-out exactly where there is a fault', async () => {
    await node.rpc('createwallet', 'node');
    const rpc = node.wallet('node');
    await rpc('rescanblockchain');
    const network = await withProofLibrary(
      elementsNetwork({ policyAsset: (await rpc('getsidechaininfo')).pegged_asset }),
    );
    const txid = await rpc('sendtoaddress', network.addresses.encode({ script, blindingKey: RECEIVER.publicKey }), 1);
    const paid = decodeTransaction(await rpc('getrawtransaction', txid), network);
    const vout = paid.outputs.findIndex((output) => toHex(output.script) === toHex(script));
    const spend = () => mixedSpend({ txid: transactionId(paid, network), vout }, paid.outputs[vout], network);
    const hexOf = (tx) => toHex(encodeTransaction(tx, network));
    const distinct = new Map([...changesOf(await spend())].map((tx, position) => [hexOf(tx), position]));

    const [ours, theirs] = [[], []];
    for (const position of distinct.values()) {
      // Fresh proofs each time: the node remembers a range proof as good without noting which asset it was good for.
      const tx = [...changesOf(await spend())][position];
      const [answer] = await rpc('testmempoolaccept', [hexOf(tx)], 0);
      theirs.push(answer['reject-reason'] ?? 'valid');
      ours.push(checkAmounts(tx, [paid.outputs[vout]], network) ? 'bad-txns-in-ne-out' : 'valid');
    }
    expect(ours).toEqual(theirs);
    expect([ours[0], new Set(ours).size]).toEqual(['valid', 2]);
  });
});
