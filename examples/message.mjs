// A customer proves that an address is theirs, by signing a service's challenge (BIP 322). Run: node message.mjs
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { bitcoin, deriveOutput, keyAccounts } from 'tapwright';
import { generateMnemonic } from 'tapwright/keys';
import { signMessage, verifyMessage } from 'tapwright/message';
import { readSecrets } from 'tapwright/psbt';

// Signing a message moves no coins and needs no chain.
const mnemonic = generateMnemonic();
const { descriptor } = keyAccounts(mnemonic, bitcoin).accounts.bip86;
const address = deriveOutput(descriptor, 0).address ?? assert.fail('The script has no address.');

// The service names itself and the purpose, and adds a value that it accepts only once, so that nobody can replay it.
const challenge = () => `example.com may send my withdrawals to ${address}. Nonce: ${randomUUID()}`;
const message = challenge();

// For a multisig or a hardware wallet, createMessagePsbt gives a PSBT to sign, and finalizeMessage ends it.
const signature = signMessage({ address, message }, readSecrets(mnemonic, bitcoin), bitcoin);
console.log(`address: ${address}\nmessage: ${message}\nsignature: ${signature}`);

// The service checks it against its own copy of the challenge. Accept only `valid`, since a verdict may also be
// `inconclusive`, and read the warnings, which tell of a timelock or of a script that needed no key.
const { verdict, warnings } = verifyMessage({ address, message, signature }, bitcoin);
assert.deepEqual([verdict, warnings], ['valid', []]);
console.log(`verdict: ${verdict}`);

const replayed = verifyMessage({ address, message: challenge(), signature }, bitcoin);
assert.equal(replayed.verdict, 'invalid');
console.log(`replayed: ${replayed.verdict}`);
