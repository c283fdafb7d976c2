// A 2-of-3 wallet in which one signer has no cable, and talks in animated QR codes. Run: node multisig.mjs
import assert from 'node:assert/strict';
import {
  combinePsbts,
  encodePsbt,
  encodeTransaction,
  extractTransaction,
  finalizePsbt,
  keyAccounts,
  parseDescriptor,
  readPsbt,
  regtest,
  signPsbt,
  toHex,
} from 'tapwright';
import { Sandbox } from 'tapwright/backend';
import { generateMnemonic } from 'tapwright/keys';
import { readSecrets } from 'tapwright/psbt';
import { QrCollector, splitQrParts } from 'tapwright/qr';
import { Wallet } from 'tapwright/wallet';

// In real use, each signer makes its own mnemonic and shares only its BIP 48 key.
// Back the descriptor up too, because two mnemonics cannot rebuild it without the third public key.
const [laptop, device, backup] = [generateMnemonic(), generateMnemonic(), generateMnemonic()];
const keys = [laptop, device, backup].map((mnemonic) => keyAccounts(mnemonic, regtest).accounts.bip48.key);
const descriptor = parseDescriptor(`wsh(sortedmulti(2,${keys.join(',')}))`, regtest);

const backend = new Sandbox(regtest);
const wallet = await Wallet.create(descriptor, { backend });
const { address } = await wallet.receive();
await backend.faucet(address, 1_000_000n);
backend.mine();
await wallet.sync();
console.log(`address: ${address}`);

/**
 * Stands in for a screen and a camera. In real use, draw each part with any QR library, and give the collector each
 * text that the camera reads. The parts are UR. For a Coldcard Q, pass `{ format: 'bbqr' }`.
 * @param {import('tapwright').Psbt} psbt
 */
function showAndScan(psbt) {
  const parts = splitQrParts(encodePsbt(psbt));
  const collector = new QrCollector();
  // This camera misses the first two frames, and the later ones make up for them.
  for (let frame = 2; ; frame++) {
    const { message } = collector.add(parts.part(frame));
    if (!message) continue;
    console.log(`scanned: a PSBT of ${parts.count} parts, in ${frame - 1} frames`);
    return readPsbt(message.data, regtest);
  }
}

const to = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const { psbt, fee } = await wallet.pay({ payments: [{ to, amount: 250_000n }] });

// The device does not trust the laptop. It proves the change from its own copy of the descriptor.
const checks = { descriptors: [descriptor], requireDescriptor: true };
const onDevice = signPsbt(showAndScan(psbt), readSecrets(device, regtest), checks);
const leaving = onDevice.summary.leaving?.[0]?.amount;
assert.equal(leaving, 250_000n + fee);
console.log(`the device shows: ${leaving} sats leave the wallet`);

// A real device may return only its signatures, so always combine its reply with your own copy.
const onLaptop = signPsbt(psbt, readSecrets(laptop, regtest), checks);
const signed = combinePsbts([onLaptop.psbt, showAndScan(onDevice.psbt)]);
const tx = extractTransaction(finalizePsbt(signed).psbt);
const txid = await wallet.broadcast(tx);
backend.mine();
assert.equal(backend.confirmations(txid), 1);
console.log(`transaction: ${toHex(encodeTransaction(tx, regtest))}`);
