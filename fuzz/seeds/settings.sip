PUBLISH sip:opf@mc.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKPUBLISH1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@mc.example>
Call-ID: 1
CSeq: 1 PUBLISH
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo
Accept-Contact: *;+g.3gpp.mcvideo;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo";require;explicit
Event: poc-settings
Expires: 60
Content-Type: application/poc-settings+xml

<poc-settings><entity id="r"><am-settings><answer-mode>automatic</answer-mode></am-settings></entity></poc-settings>
