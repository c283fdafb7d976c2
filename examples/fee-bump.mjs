// Two ways to hurry a payment: its sender replaces it (RBF), and its receiver spends it (CPFP). Run: node fee-bump.mjs
import assert from 'node:assert/strict';
import { feeRate, formatFeeRate, keyAccounts, regtest, signPsbt } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generateMnemonic } from 'tapwright/keys';
import { readSecrets } from 'tapwright/psbt';
import { Wallet } from 'tapwright/wallet';

// The sandbox's mempool has Core's rules for replacement, so it refuses a bump that a node would refuse.
const backend = new Sandbox(regtest);

async function person() {
  const mnemonic = generateMnemonic();
  const wallet = await Wallet.create(keyAccounts(mnemonic, regtest).accounts.bip84.descriptor, { backend });
  /** @param {import('tapwright/wallet').WalletPayment} payment */
  const send = ({ psbt }) => wallet.broadcast(signPsbt(psbt, readSecrets(mnemonic, regtest)).psbt);
  return { wallet, send };
}
const [alice, bob] = [await person(), await person()];
await backend.faucet((await alice.wallet.receive()).address, 100_000n);
backend.mine();
await alice.wallet.sync();

const payments = [{ to: (await bob.wallet.receive()).address, amount: 60_000n }];
const slow = await alice.wallet.pay({ payments, feeRate: feeRate(1) });
const slowTxid = await alice.send(slow);
console.log(`payment: a fee of ${slow.fee} sats`);

// RBF takes the higher fee from Alice's change, and gives the payment a new txid. `cancel: true` would pay her back.
// In real use, leave the rate out to take the back end's estimate. Either version may confirm, so watch for both.
const replacement = await alice.wallet.bump(slowTxid, { feeRate: feeRate(5) });
const txid = await alice.send(replacement);
assert.equal(backend.confirmations(slowTxid), undefined);
console.log(`RBF: a fee of ${replacement.fee} sats`);

// Bob cannot replace Alice's transaction. With CPFP, his child pays enough to bring both up to the rate.
await bob.wallet.sync();
const child = await bob.wallet.speedUp(txid, { feeRate: feeRate(20) });
await bob.send(child);
assert.ok(child.packageRate);
console.log(`CPFP: a fee of ${child.fee} sats, for a package at ${formatFeeRate(child.packageRate)}`);

backend.mine();
await Promise.all([alice.wallet.sync(), bob.wallet.sync()]);
assert.equal(alice.wallet.balance().confirmed, 40_000n - replacement.fee);
assert.equal(bob.wallet.balance().confirmed, 60_000n - child.fee);
