// A BIP 86 taproot wallet that receives, pays, and is restored from its mnemonic. Run: node wallet.mjs
import assert from 'node:assert/strict';
import { formatAmount, keyAccounts, regtest, signPsbt } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generateMnemonic } from 'tapwright/keys';
import { readSecrets } from 'tapwright/psbt';
import { Wallet } from 'tapwright/wallet';

// For real use, take `bitcoin` or `signet` as the network, and a server in place of the sandbox:
// openBackend('esplora+https://HOST/api', network), from tapwright/node.
const network = regtest;
const backend = new Sandbox(network);

// The mnemonic is the only secret, so have the user write it down. The wallet gets just the public descriptor.
// It lives in memory here. To keep it, add `storage: fileStorage(folder)`, and use Wallet.open the next time.
const mnemonic = generateMnemonic();
const { descriptor } = keyAccounts(mnemonic, network).accounts.bip86;
const wallet = await Wallet.create(descriptor, { backend });

const { address } = await wallet.receive('Salary');
await backend.faucet(address, 100_000n);
backend.mine();
await wallet.sync();
console.log(`received: ${formatAmount(wallet.balance().confirmed)} at ${address}`);

// The wallet chooses the UTXOs, a fresh change address and the fee rate. Amounts are satoshis, as bigints.
const to = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const { psbt, fee } = await wallet.pay({ payments: [{ to, amount: 25_000n }] });

// Broadcasting finalizes the PSBT and runs its scripts before anything is sent.
await wallet.broadcast(signPsbt(psbt, readSecrets(mnemonic, network)).psbt);
backend.mine();
console.log(`paid: 25000 sats, with a fee of ${fee} sats`);

// A new wallet finds the change from the mnemonic alone, by scanning up to the gap limit.
const restored = await Wallet.create(keyAccounts(mnemonic, network).accounts.bip86.descriptor, { backend });
await restored.sync();
assert.equal(restored.balance().confirmed, 75_000n - fee);
console.log(`restored: ${formatAmount(restored.balance().confirmed)}`);
