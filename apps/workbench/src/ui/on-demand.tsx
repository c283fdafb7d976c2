import type { FunctionComponent } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { ProblemNotice } from './notices.tsx';

const NOT_LOADED = {
  code: 'load-failed',
  message: 'The page could not load this part of itself.',
  hint: 'Check that the page is still being served, then reload it.',
};

/** A component whose code is fetched when it is first shown. */
export function onDemand<Props extends object>(
  load: () => Promise<FunctionComponent<Props>>,
): FunctionComponent<Props> {
  let Loaded: FunctionComponent<Props> | undefined;
  return (props) => {
    const [phase, setPhase] = useState<'loading' | 'loaded' | 'failed'>('loading');
    useEffect(() => {
      load().then(
        (component) => {
          Loaded = component;
          setPhase('loaded');
        },
        () => setPhase('failed'),
      );
    }, []);
    if (Loaded) return <Loaded {...props} />;
    return phase === 'failed' ? <ProblemNotice problem={NOT_LOADED} /> : null;
  };
}
