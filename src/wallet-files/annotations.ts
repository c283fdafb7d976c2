const PAIR = /^([a-z]+)=(?:0|[1-9]\d*)$/;
const MAX_LENGTH = 200;

/** A descriptor without BIP 393's hints for recovery, such as `?bh=800000&gl=30`. The parser points at malformed ones. */
export function withoutAnnotations(descriptor: string, note: (assumption: string) => void): string {
  const start = descriptor.indexOf(')?') + 1;
  const annotations = descriptor.slice(start + 1);
  if (start === 0 || annotations.length > MAX_LENGTH) return descriptor;
  const keys = annotations.split('&').map((pair) => PAIR.exec(pair)?.[1]);
  if (keys.includes(undefined) || new Set(keys).size < keys.length) return descriptor;
  const advice = keys.includes('gl') ? ' To find every coin, scan with a gap limit of at least gl.' : '';
  note(`The annotations ${annotations} (BIP 393) were left out.${advice}`);
  return descriptor.slice(0, start);
}
