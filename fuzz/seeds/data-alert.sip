MESSAGE sip:opf@data.example SIP/2.0
Via: SIP/2.0/UDP 127.0.0.1:5070;branch=z9hG4bKMESSAGE1;rport
Max-Forwards: 70
From: "Ann" <sip:ann@ims.example>;tag=a
To: <sip:opf@data.example>
Call-ID: 1
CSeq: 1 MESSAGE
P-Asserted-Identity: <sip:ann@ims.example>, <tel:+44-20-7946-0000>
P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
Accept-Contact: *;+g.3gpp.mcdata;require;explicit, *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";require;explicit
Content-Type: application/vnd.3gpp.mcdata-info+xml

<mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params><mcdata-request-uri type="Normal"><mcdataURI>sip:crew@mc.example</mcdataURI></mcdata-request-uri><alert-ind>true</alert-ind></mcdata-Params></mcdatainfo>
