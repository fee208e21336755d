<?xml version="1.0" encoding="UTF-8"?>
<!-- A dispatcher. -->
<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy"
                      XUI-URI="sip:dana@mc.example" user-profile-index="1">
  <Status>true</Status>
  <Common index="1">
    <MCVideoUserID><uri-entry>sip:dana@mc.example</uri-entry></MCVideoUserID>
    <MCVideo-group-call><MaxSimultaneousCallsN6>2</MaxSimultaneousCallsN6></MCVideo-group-call>
    <MissionCriticalOrganization>Secours côtier</MissionCriticalOrganization>
  </Common>
  <OnNetwork index="1">
    <MaxAffiliationsN2>4</MaxAffiliationsN2>
    <RemoteGroupSelectionURIList index="1">
      <entry index="1"><uri-entry>sip:emil@mc.example</uri-entry></entry>
    </RemoteGroupSelectionURIList>
    <anyExt>
      <FunctionalAliasList>
        <entry index="1"><uri-entry>sip:harbour-master@mc.example</uri-entry></entry>
      </FunctionalAliasList>
    </anyExt>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="dispatcher">
      <cp:actions>
        <allow-activate-emergency-alert>true</allow-activate-emergency-alert>
        <allow-cancel-emergency-alert>true</allow-cancel-emergency-alert>
        <allow-private-call>false</allow-private-call>
        <anyExt>
          <allow-regroup>true</allow-regroup>
        </anyExt>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcvideo-user-profile>
