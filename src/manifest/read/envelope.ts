type State = 'start' | 'signify' | 'plain' | 'headers' | 'signed' | 'signature' | 'after';

/** Says whether a line belongs to the envelope itself, is the manifest's content, or lies outside the signed part. */
export type Layer = { kind: 'envelope' } | { kind: 'content' | 'outside'; text: string };

const OWN: Layer = { kind: 'envelope' };

/** Takes an OpenPGP clear signature or a signify envelope off a manifest, line by line. It checks no signature. */
export class Envelope {
  #state: State = 'start';
  /** A signature has been seen. */
  signed = false;
  /** An OpenPGP message has begun, so lines before it lie outside the signed part too. */
  clearSigned = false;

  /** Whether the text ended inside an OpenPGP message, as a download that was cut short does. */
  get unfinished(): boolean {
    return this.#state === 'headers' || this.#state === 'signed';
  }

  /** Whether the text is past its first line and in no OpenPGP message, so that checksum lines need no unwrapping. */
  get isPlain(): boolean {
    return this.#state === 'plain';
  }

  open(text: string): Layer {
    switch (this.#state) {
      case 'start':
        if (text.startsWith('untrusted comment: ')) return this.#turn('signify');
        this.#state = 'plain';
        return this.open(text);
      case 'signify':
        this.signed = /^RW[\w+/]{97}=\s*$/.test(text);
        this.#state = 'plain';
        return this.signed ? OWN : this.open(text);
      case 'plain':
        if (!isMarker(text, 'BEGIN PGP SIGNED MESSAGE')) return { kind: 'content', text };
        this.signed = this.clearSigned = true;
        return this.#turn('headers');
      case 'headers':
        if (text.trim() === '') return this.#turn('signed');
        return /^(?:Hash|Charset): [\w, -]{1,40}$/.test(text) ? OWN : { kind: 'outside', text };
      case 'signed':
        if (isMarker(text, 'BEGIN PGP SIGNATURE')) return this.#turn('signature');
        return { kind: 'content', text: text.startsWith('- ') ? text.slice(2) : text };
      case 'signature':
        if (isMarker(text, 'END PGP SIGNATURE')) return this.#turn('after');
        return /^(?:(?:Version|Comment|Charset): |[\w+/=]*\s*$)/.test(text) ? OWN : { kind: 'outside', text };
      case 'after':
        return { kind: 'outside', text };
    }
  }

  #turn(state: State): Layer {
    this.#state = state;
    return OWN;
  }
}

function isMarker(text: string, words: string): boolean {
  return text.startsWith('-----') && text.trimEnd() === `-----${words}-----`;
}
