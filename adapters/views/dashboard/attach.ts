/** What `/attach` answers: the ways to attach a sensor to this server. */
export interface Attach {
  ingest: string;
  mqtt?: string;
  /** The most bytes in a recording for `/play`, if this server plays any. */
  maxRecording?: number;
  /** The address of the fleet that this server only shows. With it, no other field is sent. */
  fleet?: string;
  /** Only over HTTPS. The QR code's modules run row by row, and 1 is dark. */
  phone?: { address: string; qr: { size: number; modules: number[] } };
}
