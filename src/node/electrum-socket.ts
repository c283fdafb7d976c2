import { connect as connectTcp, isIP, type Socket } from 'node:net';
import { connect as connectTls, type TLSSocket } from 'node:tls';
import type { ElectrumConnector } from '../backend/remote/electrum-session.ts';
import { TapwrightError } from '../bytes/error.ts';

export interface ElectrumAddress {
  readonly host: string;
  readonly port: number;
  readonly tls: boolean;
  /** The SHA-256 fingerprint of the one certificate to trust, in lower-case hex. Default any that an authority signed. */
  readonly certificate?: string | undefined;
}

function whyUntrusted(socket: TLSSocket, { host, certificate }: ElectrumAddress): TapwrightError | undefined {
  const fingerprint = socket.getPeerCertificate().fingerprint256?.replaceAll(':', '').toLowerCase();
  if (certificate ? fingerprint === certificate : socket.authorized) return undefined;
  const problem = certificate ? 'is not the one that the URL names' : `is not trusted (${socket.authorizationError})`;
  return new TapwrightError('untrusted-certificate', `The certificate of ${host} ${problem}.`, {
    fingerprint,
    hint: `If the server's owner confirms its fingerprint, end the URL with ?certificate=${fingerprint}.`,
  });
}

/** Connects over TCP or TLS. Nothing is sent until the certificate has passed. */
export function electrumConnector(address: ElectrumAddress): ElectrumConnector {
  const { host, port, tls } = address;
  return ({ onData, onClose }) => {
    // Most private servers sign their own certificate, so it is judged here, where a fingerprint can vouch for it.
    const socket: Socket = tls
      ? connectTls({ host, port, rejectUnauthorized: false, ...(!isIP(host) && { servername: host }) })
      : connectTcp({ host, port });
    let held: string[] | undefined = [];
    socket.once(tls ? 'secureConnect' : 'connect', () => {
      const refusal = tls ? whyUntrusted(socket as TLSSocket, address) : undefined;
      if (refusal) {
        socket.destroy(refusal);
        return;
      }
      socket.on('data', onData).write(held?.join('') ?? '');
      held = undefined;
    });
    // A request's timer keeps the process alive, and an idle connection must not.
    socket
      .setNoDelay()
      .unref()
      .on('error', onClose)
      .on('close', () => onClose());
    return {
      write: (text) => (held ? held.push(text) : socket.write(text)),
      close: () => socket.destroy(),
    };
  };
}
