from dnslib import DNSRecord


def run(data: bytes):
    return repr(DNSRecord.parse(data))
