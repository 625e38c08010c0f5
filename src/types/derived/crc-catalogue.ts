import { once } from '../../support/maps.js';

// The parameters are those of Greg Cook's catalogue of parametrised CRC algorithms.

/** On each line: name, polynomial, initial value, whether input and result are reflected, final XOR, other names. */
const LINES = `
CRC-3/GSM 3 0 -- 7
CRC-3/ROHC 3 7 rr 0
CRC-4/G-704 3 0 rr 0 CRC-4/ITU
CRC-4/INTERLAKEN 3 f -- f
CRC-5/EPC-C1G2 9 9 -- 0 CRC-5/EPC
CRC-5/G-704 15 0 rr 0 CRC-5/ITU
CRC-5/USB 5 1f rr 1f
CRC-6/CDMA2000-A 27 3f -- 0
CRC-6/CDMA2000-B 7 3f -- 0
CRC-6/DARC 19 0 rr 0
CRC-6/G-704 3 0 rr 0 CRC-6/ITU
CRC-6/GSM 2f 0 -- 3f
CRC-7/MMC 9 0 -- 0 CRC-7
CRC-7/ROHC 4f 7f rr 0
CRC-7/UMTS 45 0 -- 0
CRC-8/AUTOSAR 2f ff -- ff
CRC-8/BLUETOOTH a7 0 rr 0
CRC-8/CDMA2000 9b ff -- 0
CRC-8/DARC 39 0 rr 0
CRC-8/DVB-S2 d5 0 -- 0
CRC-8/GSM-A 1d 0 -- 0
CRC-8/GSM-B 49 0 -- ff
CRC-8/HITAG 1d ff -- 0
CRC-8/I-432-1 7 0 -- 55 CRC-8/ITU
CRC-8/I-CODE 1d fd -- 0
CRC-8/LTE 9b 0 -- 0
CRC-8/MAXIM-DOW 31 0 rr 0 CRC-8/MAXIM DOW-CRC
CRC-8/MIFARE-MAD 1d c7 -- 0
CRC-8/NRSC-5 31 ff -- 0
CRC-8/OPENSAFETY 2f 0 -- 0
CRC-8/ROHC 7 ff rr 0
CRC-8/SAE-J1850 1d ff -- ff
CRC-8/SMBUS 7 0 -- 0 CRC-8
CRC-8/TECH-3250 1d ff rr 0 CRC-8/AES CRC-8/EBU
CRC-8/WCDMA 9b 0 rr 0
CRC-10/ATM 233 0 -- 0 CRC-10 CRC-10/I-610
CRC-10/CDMA2000 3d9 3ff -- 0
CRC-10/GSM 175 0 -- 3ff
CRC-11/FLEXRAY 385 1a -- 0 CRC-11
CRC-11/UMTS 307 0 -- 0
CRC-12/CDMA2000 f13 fff -- 0
CRC-12/DECT 80f 0 -- 0 X-CRC-12
CRC-12/GSM d31 0 -- fff
CRC-12/UMTS 80f 0 -r 0 CRC-12/3GPP
CRC-13/BBC 1cf5 0 -- 0
CRC-14/DARC 805 0 rr 0
CRC-14/GSM 202d 0 -- 3fff
CRC-15/CAN 4599 0 -- 0 CRC-15
CRC-15/MPT1327 6815 0 -- 1
CRC-16/ARC 8005 0 rr 0 ARC CRC-16 CRC-16/LHA CRC-IBM
CRC-16/CDMA2000 c867 ffff -- 0
CRC-16/CMS 8005 ffff -- 0
CRC-16/DDS-110 8005 800d -- 0
CRC-16/DECT-R 589 0 -- 1 R-CRC-16
CRC-16/DECT-X 589 0 -- 0 X-CRC-16
CRC-16/DNP 3d65 0 rr ffff
CRC-16/EN-13757 3d65 0 -- ffff
CRC-16/GENIBUS 1021 ffff -- ffff CRC-16/DARC CRC-16/EPC CRC-16/EPC-C1G2 CRC-16/I-CODE
CRC-16/GSM 1021 0 -- ffff
CRC-16/IBM-3740 1021 ffff -- 0 CRC-16/AUTOSAR CRC-16/CCITT-FALSE
CRC-16/IBM-SDLC 1021 ffff rr ffff CRC-16/ISO-HDLC CRC-16/ISO-IEC-14443-3-B CRC-16/X-25 CRC-B X-25
CRC-16/ISO-IEC-14443-3-A 1021 c6c6 rr 0 CRC-A
CRC-16/KERMIT 1021 0 rr 0 CRC-16/BLUETOOTH CRC-16/CCITT CRC-16/CCITT-TRUE CRC-16/V-41-LSB CRC-CCITT KERMIT
CRC-16/LJ1200 6f63 0 -- 0
CRC-16/M17 5935 ffff -- 0
CRC-16/MAXIM-DOW 8005 0 rr ffff CRC-16/MAXIM
CRC-16/MCRF4XX 1021 ffff rr 0
CRC-16/MODBUS 8005 ffff rr 0 MODBUS
CRC-16/NRSC-5 80b ffff rr 0
CRC-16/OPENSAFETY-A 5935 0 -- 0
CRC-16/OPENSAFETY-B 755b 0 -- 0
CRC-16/PROFIBUS 1dcf ffff -- ffff CRC-16/IEC-61158-2
CRC-16/RIELLO 1021 b2aa rr 0
CRC-16/SPI-FUJITSU 1021 1d0f -- 0 CRC-16/AUG-CCITT
CRC-16/T10-DIF 8bb7 0 -- 0
CRC-16/TELEDISK a097 0 -- 0
CRC-16/TMS37157 1021 89ec rr 0
CRC-16/UMTS 8005 0 -- 0 CRC-16/BUYPASS CRC-16/VERIFONE
CRC-16/USB 8005 ffff rr ffff
CRC-16/XMODEM 1021 0 -- 0 CRC-16/ACORN CRC-16/LTE CRC-16/V-41-MSB XMODEM ZMODEM
CRC-17/CAN-FD 1685b 0 -- 0
CRC-21/CAN-FD 102899 0 -- 0
CRC-24/BLE 65b 555555 rr 0
CRC-24/FLEXRAY-A 5d6dcb fedcba -- 0
CRC-24/FLEXRAY-B 5d6dcb abcdef -- 0
CRC-24/INTERLAKEN 328b63 ffffff -- ffffff
CRC-24/LTE-A 864cfb 0 -- 0
CRC-24/LTE-B 800063 0 -- 0
CRC-24/OPENPGP 864cfb b704ce -- 0 CRC-24
CRC-24/OS-9 800063 ffffff -- ffffff
CRC-30/CDMA 2030b9c7 3fffffff -- 3fffffff
CRC-31/PHILIPS 4c11db7 7fffffff -- 7fffffff
CRC-32/AIXM 814141ab 0 -- 0 CRC-32Q
CRC-32/AUTOSAR f4acfb13 ffffffff rr ffffffff
CRC-32/BASE91-D a833982b ffffffff rr ffffffff CRC-32D
CRC-32/BZIP2 4c11db7 ffffffff -- ffffffff CRC-32/AAL5 CRC-32/DECT-B B-CRC-32
CRC-32/CD-ROM-EDC 8001801b 0 rr 0
CRC-32/CKSUM 4c11db7 0 -- ffffffff CKSUM CRC-32/POSIX
CRC-32/ISCSI 1edc6f41 ffffffff rr ffffffff CRC-32/BASE91-C CRC-32/CASTAGNOLI CRC-32/INTERLAKEN CRC-32C CRC-32/NVME
CRC-32/ISO-HDLC 4c11db7 ffffffff rr ffffffff CRC-32 CRC-32/ADCCP CRC-32/V-42 CRC-32/XZ PKZIP
CRC-32/JAMCRC 4c11db7 ffffffff rr 0 JAMCRC
CRC-32/MEF 741b8cd7 ffffffff rr 0
CRC-32/MPEG-2 4c11db7 ffffffff -- 0
CRC-32/XFER af 0 -- 0 XFER
CRC-40/GSM 4820009 0 -- ffffffffff
CRC-64/ECMA-182 42f0e1eba9ea3693 0 -- 0 CRC-64
CRC-64/GO-ISO 1b ffffffffffffffff rr ffffffffffffffff
CRC-64/MS 259c84cba6426349 ffffffffffffffff rr 0
CRC-64/NVME ad93d23594c93659 ffffffffffffffff rr ffffffffffffffff
CRC-64/REDIS ad93d23594c935a9 0 rr 0
CRC-64/WE 42f0e1eba9ea3693 ffffffffffffffff -- ffffffffffffffff
CRC-64/XZ 42f0e1eba9ea3693 ffffffffffffffff rr ffffffffffffffff CRC-64/GO-ECMA
CRC-82/DARC 308c0111011401440411 0 rr 0
`;

export interface CataloguedCrc {
  names: string[];
  width: number;
  poly: bigint;
  init: bigint;
  refIn: boolean;
  refOut: boolean;
  xorOut: bigint;
}

export const crcCatalogue = once((): CataloguedCrc[] =>
  LINES.trim()
    .split('\n')
    .map((line) => {
      const [name, poly, init, reflection, xorOut, ...others] = line.split(' ');
      const [refIn, refOut] = [reflection[0] === 'r', reflection[1] === 'r'];
      return {
        names: [name, ...others],
        width: parseInt(name.slice(4)),
        poly: BigInt(`0x${poly}`),
        init: BigInt(`0x${init}`),
        refIn,
        refOut,
        xorOut: BigInt(`0x${xorOut}`),
      };
    }),
);
