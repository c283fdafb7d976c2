// Tests an inheritance contract in the sandbox, with no node. Run: node test-contract.mjs
// In a real project, make each part a test in your own runner, with a sandbox of its own.
import assert from 'node:assert/strict';
import { boundDescriptor, compilePolicy, regtest, rehearse, signPsbt } from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generatePrivateKey } from 'tapwright/keys';
import { broadcast, Wallet } from 'tapwright/wallet';

const [owner, heir] = [generatePrivateKey(), generatePrivateKey()];
const keys = { Owner: owner.publicKey, Heir: heir.publicKey };
const policy = 'or(9@pk(Owner), and(pk(Heir), older(1000)))';
const descriptor = boundDescriptor(compilePolicy(policy, regtest, { keys }).descriptor);

// Rehearsal spends every path with stand-in keys, and tries each one a block early and a signature short.
const { verdict, paths } = await rehearse(descriptor);
assert.equal(verdict, 'valid');
console.log(`rehearsal: ${paths.length} paths are ${verdict}`);

// The sandbox adds what a script alone cannot show: time, the mempool and reorganisations.
const backend = new Sandbox(regtest);
const wallet = await Wallet.create(descriptor, { backend });
await backend.faucet((await wallet.receive()).address, 50_000n);
backend.mine(1000);
await wallet.sync();

// A wallet usually sets the lock time to the tip. With none, only the contract's own lock can hold the spend back.
const to = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const assets = { keys: [heir.publicKey] };
const { psbt } = await wallet.pay({ payments: [{ to, amount: 'all' }], assets, locktime: 0 });
const recovery = signPsbt(psbt, heir).psbt;

// A saved chain is plain JSON, so each case can start from the same state.
const saved = backend.save();

// One block too early, the chain refuses the heir in a node's own words.
const early = new Sandbox(regtest, { saved });
early.reorg(1);
const refusal = await broadcast(recovery, early).catch((error) => error);
assert.equal(refusal.details.reason, 'non-BIP68-final');
console.log(`after 999 blocks: ${refusal.details.reason}`);

// On time, the heir's transaction confirms.
const onTime = new Sandbox(regtest, { saved });
const txid = await broadcast(recovery, onTime);
onTime.mine();
assert.equal(onTime.confirmations(txid), 1);
console.log(`after 1000 blocks: ${onTime.confirmations(txid)} confirmation`);

// A reorganisation that closes the lock again takes the transaction out of the mempool too.
onTime.reorg(2);
assert.equal(onTime.confirmations(txid), undefined);
console.log('after a reorganisation: the recovery is gone');
