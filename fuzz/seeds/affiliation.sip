SUBSCRIBE sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKSUBSCRIBE1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>
Call-ID: 1
CSeq: 1 SUBSCRIBE
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
Contact: <sip:ann@127.0.0.1:5070>
Event: presence
Expires: 60

====
SIP/2.0 200 OK

====
PUBLISH sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKPUBLISH1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>
Call-ID: 2
CSeq: 1 PUBLISH
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
Event: presence
Expires: 4294967295
Content-Type: multipart/mixed;boundary="b"

--b
Content-Type: application/vnd.3gpp.mcvideo-info+xml

<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><mcvideo-request-uri type="Normal"><mcvideoURI>sip:ann@mc.example</mcvideoURI></mcvideo-request-uri></mcvideo-Params></mcvideoinfo>
--b
Content-Type: application/pidf+xml

<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:a="urn:3gpp:ns:mcvideoPresInfo:1.0" entity="sip:ann@mc.example"><tuple id="r"><status><a:affiliation group="sip:crew@mc.example" expires="2030-01-01T00:00:00.5+01:00"/></status></tuple><a:p-id>1</a:p-id></presence>
--b--
====
SIP/2.0 200 OK

