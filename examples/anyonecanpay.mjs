// An offer that anyone can complete: Alice gives 40,000 sats to a donation of 100,000, if someone pays the rest.
// Run: node anyonecanpay.mjs
import assert from 'node:assert/strict';
import {
  finalizePsbt,
  formatPsbt,
  fundPsbt,
  keyAccounts,
  parseAddress,
  readPsbt,
  regtest,
  signPsbt,
  updatePsbt,
} from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generateMnemonic, SIGHASH } from 'tapwright/keys';
import { createPsbt, readSecrets } from 'tapwright/psbt';
import { Wallet } from 'tapwright/wallet';

const backend = new Sandbox(regtest);

/** @param {bigint} amount */
async function person(amount) {
  const mnemonic = generateMnemonic();
  const wallet = await Wallet.create(keyAccounts(mnemonic, regtest).accounts.bip86.descriptor, { backend });
  await backend.faucet((await wallet.receive()).address, amount);
  backend.mine();
  await wallet.sync();
  return { wallet, keys: readSecrets(mnemonic, regtest) };
}
const alice = await person(40_000n);
const bob = await person(90_000n);

// Alice offers one whole UTXO. SINGLE|ANYONECANPAY signs only her input and the output at the same index, so others
// can add inputs and change, but cannot alter the donation. Any part of the UTXO above that output would be theirs.
const { txid, vout, script, amount } = alice.wallet.coins()[0] ?? assert.fail('Alice has no UTXO.');
const input = { txid, vout, witnessUtxo: { script, value: amount } };
const payee = parseAddress('bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080', regtest);
const draft = createPsbt({ inputs: [input], outputs: [{ script: payee.script, amount: 100_000n }] }, regtest);
const described = updatePsbt(draft, { descriptors: [alice.wallet.descriptor] });
const signed = signPsbt(described, alice.keys, { sighashType: SIGHASH.SINGLE | SIGHASH.ANYONECANPAY });
const offer = formatPsbt(finalizePsbt(signed.psbt).psbt);
console.log(`offer: ${offer}`);

// The offer stands until Alice spends the UTXO. She freezes it, so that her wallet does not do that by chance.
await alice.wallet.freeze(input);

// Bob's wallet verifies her signature, and adds an input, change and the fee.
const base = readPsbt(offer, regtest);
const { psbt, fee } = await bob.wallet.pay({ fund: (request) => fundPsbt({ ...request, base }, regtest) });

// He pays for whatever the offer leaves unpaid, so he must read the summary before he broadcasts.
const taken = signPsbt(psbt, bob.keys, { descriptors: [bob.wallet.descriptor] });
assert.equal(taken.summary.leaving?.[0]?.amount, 60_000n + fee);
await bob.wallet.broadcast(taken.psbt);
backend.mine();

await Promise.all([alice.wallet.sync(), bob.wallet.sync()]);
assert.deepEqual([alice.wallet.balance().confirmed, bob.wallet.balance().confirmed], [0n, 30_000n - fee]);
console.log(`donated: Alice's offer, and ${taken.summary.leaving?.[0]?.amount} sats from Bob with the fee`);
