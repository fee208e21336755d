MESSAGE sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKMESSAGE1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>
Call-ID: 1
CSeq: 1 MESSAGE
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
Content-Type: multipart/mixed;boundary="b"

--b
Content-Type: application/vnd.3gpp.mcvideo-info+xml

<mcvideoinfo xmlns="urn:3gpp:ns:mcvideoInfo:1.0"><mcvideo-Params><mcvideo-request-uri type="Normal"><mcvideoURI>sip:all@mc.example</mcvideoURI></mcvideo-request-uri></mcvideo-Params></mcvideoinfo>
--b
Content-Type: application/vnd.3gpp.mcvideo-regroup+xml

<mcvideoregroup><mcvideoregroup-Params><preconfig-group-id>sip:spare@mc.example</preconfig-group-id><mcvideo-regroup-uri>sip:all@mc.example</mcvideo-regroup-uri><groups-for-regroup><group>sip:crew@mc.example</group></groups-for-regroup><regroup-action>create</regroup-action></mcvideoregroup-Params></mcvideoregroup>
--b
Content-Type: application/resource-lists+xml

<resource-lists><list><entry uri="sip:bob@mc.example"/><list/></list></resource-lists>
--b--
====
SIP/2.0 200 OK

====
SIP/2.0 200 OK

