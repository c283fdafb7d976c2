// An HTLC: the receiver claims with a preimage, or the sender takes a refund after 144 blocks. Run: node htlc.mjs
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { boundDescriptor, compilePolicy, formatId, regtest, signPsbt, toHex } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { sha256 } from 'tapwright/bytes';
import { generatePrivateKey } from 'tapwright/keys';
import { Wallet } from 'tapwright/wallet';

// In real use, the parties exchange only their public keys and the hash, and each stores the descriptor.
const [sender, receiver] = [generatePrivateKey(), generatePrivateKey()];
const preimage = randomBytes(32);
const policy = `or(and(pk(Receiver), sha256(${toHex(sha256(preimage))})), and(pk(Sender), older(144)))`;
const keys = { Sender: sender.publicKey, Receiver: receiver.publicKey };
const descriptor = boundDescriptor(compilePolicy(policy, regtest, { keys }).descriptor);

const backend = new Sandbox(regtest);
const htlc = await Wallet.create(descriptor, { backend });
const { address } = await htlc.receive();

/**
 * The key and the preimages decide the leaf, and with it the witness, the sequence and the fee.
 * @param {import('tapwright/keys').PrivateKey} key
 * @param {Uint8Array[]} [preimages]
 */
async function sweep(key, preimages) {
  await htlc.sync();
  const to = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
  const { psbt } = await htlc.pay({ payments: [{ to, amount: 'all' }], assets: { keys: [key.publicKey], preimages } });
  return formatId(await htlc.broadcast(signPsbt(psbt, key).psbt));
}

// The claim makes the preimage public. Claim well before block 144, because from then on either party can spend.
await backend.faucet(address, 50_000n);
backend.mine();
console.log(`claimed: ${await sweep(receiver, [preimage])}`);

// Nobody claims this second payment. A real one needs a new preimage, since the first is known to all.
await backend.faucet(address, 50_000n);
backend.mine(143);
await assert.rejects(sweep(sender), { code: 'no-spending-path' });
backend.mine();
console.log(`refunded: ${await sweep(sender)}`);
