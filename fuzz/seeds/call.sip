INVITE sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKINVITE1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>
Call-ID: 1
CSeq: 1 INVITE
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
Contact: <sip:ann@127.0.0.1:5070>
Supported: timer, 100rel
Session-Expires: 90;refresher=uas
Record-Route: <sip:127.0.0.1:5070;lr>
Content-Type: multipart/mixed;boundary="b"

--b
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio 4000 RTP/AVP 97
a=rtpmap:97 AMR-WB/16000
m=video 4002 RTP/AVP 96
a=rtpmap:96 H264/90000
m=application 4004 udp MCVideo
--b
Content-Type: application/vnd.3gpp.mcvideo-info+xml

<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><session-type>prearranged</session-type><mcvideo-request-uri type="Normal"><mcvideoURI>sip:crew@mc.example</mcvideoURI></mcvideo-request-uri></mcvideo-Params></mcvideoinfo>
--b--
====
SIP/2.0 200 OK
Contact: <sip:bob@127.0.0.1:5070>
Content-Type: application/sdp

v=0
o=- 1 1 IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio 4000 RTP/AVP 97
a=rtpmap:97 AMR-WB/16000
m=video 4002 RTP/AVP 96
a=rtpmap:96 H264/90000
m=application 4004 udp MCVideo
====
ACK sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKACK1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>;tag=$TAG
Call-ID: 1
CSeq: 1 ACK
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>

====
BYE sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKBYE2;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>;tag=$TAG
Call-ID: 1
CSeq: 2 BYE
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>

====
SIP/2.0 200 OK

