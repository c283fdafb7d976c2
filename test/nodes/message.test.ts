import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { formatWif, PrivateKey } from '../../src/keys/index.ts';
import { createMessagePsbt, finalizeMessage, signMessage, verifyMessage } from '../../src/message/index.ts';
import { formatPsbt, readPsbt } from '../../src/psbt/index.ts';
import { nodeSuite } from '../support/node.ts';
import { testBytes, testKey } from '../support/seeded.ts';

const MESSAGES = ['', 'Hello', 'Gr\u00fc\u00dfe \u{1f604}\r\n', 'x'.repeat(253), 'y'.repeat(70_000)];

nodeSuite('signed messages and Bitcoin Core', 'bitcoind', (node) => {
  test.each([true, false])(
    'legacy signatures are the same bytes, and verify both ways (compressed: %s)',
    async (compressed) => {
      for (const message of MESSAGES) {
        const key = new PrivateKey(testBytes(`key ${message.length}`), { compressed });
        const { address } = deriveOutput(parseDescriptor(`pkh(${toHex(key.publicKey)})`, regtest));
        const ours = signMessage({ address, message }, key, regtest, { format: 'legacy' });
        const signature = await node.rpc('signmessagewithprivkey', formatWif(key, regtest), message);
        expect(ours).toBe(signature);
        expect(verifyMessage({ address, message, signature }, regtest).verdict).toBe('valid');
        expect(await node.rpc('verifymessage', address, ours, message)).toBe(true);
        expect(await node.rpc('verifymessage', address, ours, `${message}.`)).toBe(false);
        expect(verifyMessage({ address, message: `${message}.`, signature }, regtest).verdict).toBe('invalid');
      }
    },
  );

  test.each(['pkh(K)', 'sh(wpkh(K))', 'wsh(multi(2,K,K))', 'tr(K)'])('Core signs the PSBT for %s', async (shape) => {
    let count = 0;
    const text = shape.replace(/K/g, () => formatWif(testKey(`signer ${count++}`), regtest));
    const { descriptor } = parseSecretDescriptor(text, regtest);
    const claim = { address: deriveOutput(descriptor).address, message: 'Hello' };
    const unsigned = createMessagePsbt(claim, regtest, { descriptors: [descriptor] });
    const { psbt } = await node.rpc('descriptorprocesspsbt', formatPsbt(unsigned), [text]);
    const signature = finalizeMessage(readPsbt(psbt, regtest));
    expect(verifyMessage({ ...claim, signature }, regtest).verdict).toBe('valid');
  });
});
