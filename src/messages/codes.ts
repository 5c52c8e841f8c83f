// Every code that kinecast reports. They are stable, so logic looks at them and never at a message's wording.

/** A sender has passed one of the limits. */
export type LimitCode =
  | 'message-too-large'
  | 'name-too-long'
  | 'overload'
  | 'record-too-long'
  | 'too-deep'
  | 'too-fast'
  | 'too-many-connections'
  | 'too-many-streams'
  | 'too-wide';

/** Something about a sender's bytes, values or clock. */
export type InputCode =
  | LimitCode
  | 'axis-stuck'
  | 'bad-frame'
  | 'bad-layout'
  | 'bad-json'
  | 'bad-line'
  | 'bad-record'
  | 'bad-value'
  | 'choices-conflict'
  | 'clipping'
  | 'clock-stuck'
  | 'columns-assumed'
  | 'cut-short'
  | 'date-order-assumed'
  | 'fast-stamps'
  | 'guess-corrected'
  | 'late-sample'
  | 'lines-cut'
  | 'lone-value'
  | 'no-acceleration'
  | 'no-gravity'
  | 'rate-assumed'
  | 'rate-changed'
  | 'sensor-frozen'
  | 'several-sensors'
  | 'sign-restored'
  | 'slow-sender'
  | 'spacing-changed'
  | 'stamps-in-bursts'
  | 'stamps-shared'
  | 'time-unit-assumed'
  | 'unit-assumed'
  | 'unit-doubted'
  | 'unknown-format'
  | 'vibration-lost'
  | 'wild-values'
  | 'zone-assumed';

/** Of a `warning` event, which belongs to one stream. */
export type WarningCode =
  | InputCode
  | 'analysis-failed'
  | 'baseline-narrow'
  | 'cannot-command'
  | 'feed-dropped'
  | 'model-failed'
  | 'no-forecast'
  | 'short-bursts'
  | 'state-rebuilt';

/** Of an HTTP request that is turned down. */
export type RefusalCode =
  | 'bad-request'
  | 'cannot-command'
  | 'cannot-play'
  | 'https-only'
  | 'no-such-route'
  | 'no-such-stream'
  | 'stopping'
  | 'token-needed'
  | 'watch-only'
  | 'websocket-only'
  | 'wrong-host'
  | 'wrong-method'
  | 'wrong-origin';

/** Of a `KinecastError`. Input that cannot be used at all is an error under its warning's code. */
export type ErrorCode =
  | InputCode
  | RefusalCode
  | 'bad-setting'
  | 'cannot-flush'
  | 'cannot-listen'
  | 'cannot-open-port'
  | 'cannot-read'
  | 'cannot-save'
  | 'cannot-write'
  | 'empty-file'
  | 'lan-identity'
  | 'login-refused'
  | 'mixed-streams'
  | 'no-bluetooth'
  | 'no-motion'
  | 'no-samples'
  | 'no-score'
  | 'not-a-fleet'
  | 'not-normalized'
  | 'nothing-tried'
  | 'other-columns'
  | 'port-in-use'
  | 'state-in-use'
  | 'state-too-new'
  | 'stopped'
  | 'store-too-small'
  | 'subscription-refused'
  | 'thread-died'
  | 'tls-refused'
  | 'too-short'
  | 'unpacks-too-large';

/** Of anything that `onNotice` hears, or that is logged. */
export type NoticeCode =
  | WarningCode
  | ErrorCode
  | 'broker-lacks'
  | 'connected'
  | 'disconnected'
  | 'fault'
  | 'few-replicas'
  | 'files-removed'
  | 'input-expired'
  | 'lease-lost'
  | 'mqtt-5'
  | 'login-shared'
  | 'no-leader'
  | 'not-encrypted'
  | 'not-from-fleet'
  | 'not-ready'
  | 'not-saved'
  | 'output-expired'
  | 'output-too-large'
  | 'overload-over'
  | 'partition-stuck'
  | 'replicas-raised'
  | 'sent-again'
  | 'settings-ignored'
  | 'sink-behind'
  | 'sink-dropped'
  | 'snapshot-lost'
  | 'state-set-aside'
  | 'strikes-outside'
  | 'thread-replaced'
  | 'worker-behind'
  | 'workers-differ';
