// A taproot leaf that is not Miniscript: it wants a signature, and two numbers that add up to 12.
// Run: node custom-leaf.mjs
import assert from 'node:assert/strict';
import { addressOf, feeRate, finalizePsbt, fundPsbt, regtest, signPsbt, toHex } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generatePrivateKey, toXOnly } from 'tapwright/keys';
import { createPsbt } from 'tapwright/psbt';
import { encodeScriptNumber, parseAsm } from 'tapwright/script';
import { findLeafProof, tapLeaf, taprootOutput, UNSPENDABLE_KEY } from 'tapwright/taproot';
import { broadcast } from 'tapwright/wallet';

// Keep a signature check in every leaf, or whoever sees the spend in the mempool can redirect it.
// No descriptor describes this output, so in real use store the tree and the internal key.
const key = generatePrivateKey();
const script = parseAsm(`OP_ADD OP_12 OP_EQUALVERIFY <${toHex(toXOnly(key.publicKey))}> OP_CHECKSIG`);
const leaf = tapLeaf(script, regtest);
const contract = taprootOutput(UNSPENDABLE_KEY, leaf, regtest);
const { controlBlock } = findLeafProof(contract, leaf, regtest) ?? assert.fail('The tree lacks the leaf.');
console.log(`address: ${addressOf(contract.script, regtest)}`);

// With a real back end, `unspent` finds the outpoint and `outputs` gives what it holds.
const backend = new Sandbox(regtest);
const { txid, vout, output } = await backend.faucet(contract, 50_000n);
backend.mine();

/**
 * A witness lists the stack from the bottom up, and then the script and its control block (BIP 341).
 * @param {Uint8Array} signature
 * @param {number[]} numbers
 */
const witnessOf = (signature, numbers) => [signature, ...numbers.map(encodeScriptNumber), script, controlBlock];

// Funding cannot know what this witness will weigh, so it is given a sample with a blank signature.
const tapLeafScripts = [{ script, version: leaf.version, controlBlock }];
const base = createPsbt({ inputs: [{ txid, vout, witnessUtxo: output, tapLeafScripts }] }, regtest);
const inputWeights = { 0: { witness: witnessOf(new Uint8Array(64), [5, 7]) } };
const to = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const request = { base, inputWeights, coins: [], feeRate: feeRate(2) };
const { psbt, fee } = fundPsbt({ ...request, payments: [{ to, amount: 'all' }] }, regtest);

// The signer finds its key in any script. Only putting the witness together is left to you.
const signed = signPsbt(psbt, key).psbt;
const { signature } = signed.inputs[0]?.tapScriptSignatures?.[0] ?? assert.fail('The key signed nothing.');
/** @param {number[]} numbers */
const finalize = (numbers) => finalizePsbt(signed, { custom: () => ({ witness: witnessOf(signature, numbers) }) });

// The finalizer runs the script, so a wrong witness is caught here and not by a node.
const wrong = finalize([5, 6]);
assert.equal(wrong.complete, false);
console.log(`5 + 6: ${wrong.unfinished[0]?.message}`);

const spend = await broadcast(finalize([5, 7]).psbt, backend);
backend.mine();
assert.equal(backend.confirmations(spend), 1);
console.log(`5 + 7: confirmed, with a fee of ${fee} sats`);
